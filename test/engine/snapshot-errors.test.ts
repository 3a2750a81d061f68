import { pipe, Subject } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { agg, aggregate, createRuntime, decodeSnapshot, encodeSnapshot, keyBy, named } from 'millrace';
import { processKeyed, record, SnapshotError, tumblingWindow, withRuntime } from 'millrace';
import { testPipeline } from 'millrace/testing';

/** A snapshot in which the key 'ak' of the operator 'keeper' has `state`. */
function snapshotOf(state) {
  const keeper = processKeyed({ onRecord: (value, context) => void (context.state = value) });
  return testPipeline(
    pipe(
      keyBy(() => 'ak'),
      keeper,
      named('keeper'),
    ),
  )
    .record(state)
    .runtime.snapshot();
}

function stateIn(restore) {
  const runtime = createRuntime({ restore });
  new Subject()
    .pipe(
      keyBy(() => 'ak'),
      processKeyed({ onRecord() {} }),
      named('keeper'),
      withRuntime(runtime),
    )
    .subscribe();
  return runtime.stateOf('keeper', 'ak');
}

const STATE = {
  seen: new Map([[1n, new Date(5)]]),
  tags: new Set(['x']),
  floats: new Float32Array([1.5]),
  low: -Infinity,
};

describe('decodeSnapshot', () => {
  const bytes = encodeSnapshot(snapshotOf(STATE));

  test('reads a Uint8Array, an ArrayBuffer, and any view into a larger buffer', () => {
    const larger = new Uint8Array(bytes.length + 10);
    larger.set(bytes, 3);
    const views = [Buffer.from(larger.buffer, 3, bytes.length), new DataView(larger.buffer, 3, bytes.length)];
    for (const form of [bytes, bytes.slice().buffer, ...views])
      expect(stateIn(decodeSnapshot(form))).toEqual(STATE);
  });

  test('shares no memory with the bytes', () => {
    const copy = bytes.slice();
    const snapshot = decodeSnapshot(copy);
    copy.fill(0);
    expect(stateIn(snapshot)).toEqual(STATE);
  });

  test('says that bytes are cut short, wherever they are cut', () => {
    for (let length = 0; length < bytes.length; length++) {
      expect(() => decodeSnapshot(bytes.subarray(0, length))).toThrow(/cut short.*Use an intact copy/);
    }
  });

  test('refuses a change to any byte, and bytes added at the end', () => {
    for (let index = 0; index < bytes.length; index++) {
      const changed = bytes.with(index, bytes[index] ^ (1 << (index % 8)));
      expect(() => decodeSnapshot(changed)).toThrow(
        index < 10 ? SnapshotError : /corrupt.*Use an intact copy/,
      );
    }
    expect(() => decodeSnapshot(Uint8Array.of(...bytes, 0))).toThrow(/corrupt/);
  });

  test('asks for an upgrade when a newer version wrote the bytes', () => {
    expect(() => decodeSnapshot(bytes.with(4, 2))).toThrow(/format version 2.*reads up to 1.*upgrade/);
  });

  test('tells other bytes, and text, from a snapshot', () => {
    expect(() => decodeSnapshot(Buffer.from('{"operators":[]}'))).toThrow(/not a millrace snapshot/);
    expect(() => decodeSnapshot('MLRS')).toThrow(/is not bytes/);
    expect(() => decodeSnapshot(undefined)).toThrow(/undefined is not bytes/);
  });
});

describe('encodeSnapshot', () => {
  class Account {}

  test.each([
    [{ items: [1, { run() {} }] }, 'state.value.items[1].run is a function'],
    [{ owner: new Account() }, 'state.value.owner is an instance of Account'],
    [new Map([['a b', /x/]]), 'state.value["a b"] is an instance of RegExp'],
    [{ ids: new Set([Symbol('id')]) }, 'state.value.ids[0] is Symbol(id)'],
    [{ wait: Promise.resolve() }, 'state.value.wait is an instance of Promise'],
    [new (class Cache extends Map {})(), 'state.value is an instance of Cache'],
    [new (class Stack extends Array {})(), 'state.value is an instance of Stack'],
  ])('names the operator, the key and the path of what is not plain data (%#)', (state, problem) => {
    const encode = () => encodeSnapshot(snapshotOf(state));
    expect(encode).toThrow(SnapshotError);
    expect(encode).toThrow(`Cannot save keeper, key "ak": ${problem}. Use plain data`);
  });

  test('names a record that a window holds', () => {
    const pipeline = testPipeline(
      pipe(
        keyBy(() => 7),
        tumblingWindow(10),
        aggregate({ all: agg.collect() }),
      ),
    );
    pipeline.record({ account: new Account() }, 1);
    expect(() => pipeline.restart()).toThrow(
      /aggregate#1, key 7: state.*\.account is an instance of Account/,
    );
  });

  test('names meta', () => {
    const snapshot = createRuntime().snapshot({ meta: { feed: new Account() } });
    expect(() => encodeSnapshot(snapshot)).toThrow('meta.feed is an instance of Account');
  });

  test('refuses what is no snapshot', () => {
    expect(() => encodeSnapshot(createRuntime())).toThrow(/is no snapshot/);
  });
});

describe('restore', () => {
  test('takes a structured clone, as IndexedDB and postMessage make', () => {
    expect(stateIn(structuredClone(snapshotOf(STATE)))).toEqual(STATE);
  });

  test('refuses a snapshot that went through JSON, which loses Maps and infinite times', () => {
    const copy = JSON.parse(JSON.stringify(snapshotOf({ seen: new Map([[1, 2]]) })));
    expect(() => createRuntime({ restore: copy })).toThrow(/JSON.*encodeSnapshot/);
    expect(() => encodeSnapshot(copy)).toThrow(/is no snapshot/);
  });

  test('points to decodeSnapshot when it is given bytes', () => {
    expect(() => createRuntime({ restore: encodeSnapshot(snapshotOf(1)) })).toThrow(
      /decodeSnapshot\(bytes\)/,
    );
  });
});

test('a snapshot is refused inside an operator’s callback, where state is half changed', () => {
  const runtime = createRuntime();
  const input = new Subject();
  const errors = [];
  input
    .pipe(processKeyed({ onRecord: () => void runtime.snapshot() }), withRuntime(runtime))
    .subscribe({ error: (error) => errors.push(error.message) });
  input.next(record('a', 1));
  expect(errors).toEqual([expect.stringMatching(/processKeyed#1.*inside an operator’s callback/)]);
});
