import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { from, pipe, VirtualTimeScheduler } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { createRuntime, decodeSnapshot, encodeSnapshot, keyBy, processKeyed, record, values } from 'millrace';
import { watermark, withRuntime } from 'millrace';
import { testPipeline } from 'millrace/testing';
import { byKey, keyedTest, scripts, take, withoutRestarts } from './scripts.support.ts';
import { STATEFUL } from './stateful.support.ts';

const numRuns = Number(process.env.RUNS ?? 8);
const inputs = scripts({ maxLength: 40 });

/** What a pipeline emits for `steps`, and at its end, when it starts from `restore`. */
function continuation(operators, restore, steps) {
  const runtime = createRuntime({ restore, scheduler: new VirtualTimeScheduler(), onWarning() {} });
  const elements = steps.map((step) =>
    step.kind === 'time' ? watermark(step.to) : record(step.value, step.timestamp),
  );
  const output = [];
  from(elements)
    .pipe(byKey(), ...operators, values(), withRuntime(runtime))
    .subscribe({ next: (value) => output.push(value), error: (error) => output.push(error) });
  expect(output.filter((each) => each instanceof Error)).toEqual([]);
  return output;
}

describe.each(Object.entries(STATEFUL))('%s', (_name, operators) => {
  test('never changes a snapshot, an output or an input, and freezes no input', () => {
    const property = (given, gap) => {
      const script = structuredClone(withoutRestarts(given));
      const pipeline = keyedTest(operators(), script);
      const snapshots = [];
      const emitted = [];
      for (const [index, step] of script.steps.entries()) {
        take(pipeline, step);
        emitted.push(...structuredClone(pipeline.output.slice(emitted.length)));
        if (index % gap !== 0) continue;
        const snapshot = pipeline.runtime.snapshot();
        snapshots.push({ snapshot, bytes: encodeSnapshot(snapshot), rest: script.steps.slice(index + 1) });
      }
      pipeline.complete();

      // A pipeline that starts from a snapshot must leave it alone too.
      const middle = snapshots[snapshots.length >> 1];
      if (middle) {
        const expected = continuation(operators(), decodeSnapshot(middle.bytes), middle.rest);
        deepStrictEqual(continuation(operators(), middle.snapshot, middle.rest), expected);
      }
      for (const { snapshot, bytes } of snapshots) deepStrictEqual(encodeSnapshot(snapshot), bytes);
      deepStrictEqual(pipeline.output.slice(0, emitted.length), emitted);
      deepStrictEqual(script, structuredClone(withoutRestarts(given)));
      const frozen = script.steps.filter(({ value }) => value && [value, value.tags].some(Object.isFrozen));
      deepStrictEqual(frozen, []);
    };
    fc.assert(fc.property(inputs, fc.integer({ min: 2, max: 7 }), property), { numRuns });
  });

  test('emits the same whether or not it is saved and restarted on the way', () => {
    const property = (script) => {
      const plain = keyedTest(operators(), script);
      for (const step of withoutRestarts(script).steps) take(plain, step);
      const saved = keyedTest(operators(), script);
      for (const step of script.steps) {
        take(saved, step);
        // Each restart then goes through a snapshot that was built up change by change.
        saved.runtime.snapshot();
      }
      deepStrictEqual(saved.complete().records, plain.complete().records);
    };
    fc.assert(fc.property(inputs, property), { numRuns });
  });
});

test('a snapshot is frozen, and keeps its own copy of meta', () => {
  const meta = { positions: [1] };
  const snapshot = createRuntime().snapshot({ meta });
  meta.positions.push(2);
  expect(Object.isFrozen(snapshot)).toBe(true);
  expect(snapshot.meta).toEqual({ positions: [1] });
  expect(decodeSnapshot(encodeSnapshot(snapshot)).meta).toEqual({ positions: [1] });
});

test('a key that its owner changes afterwards is still the key that it was', () => {
  const key = ['a'];
  const counting = processKeyed({ state: () => 0, onRecord: (_value, context) => [++context.state] });
  const pipeline = testPipeline(
    pipe(
      keyBy((value) => value),
      counting,
    ),
  ).record(key);
  key[0] = 'b';
  expect(pipeline.restart().record(['a']).record(['b']).output).toEqual([1, 2, 1]);
});
