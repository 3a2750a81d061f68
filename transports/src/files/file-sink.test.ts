import {
  appendFileSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import type { CommitterContext, CommittingSink } from '#core';
import { connectorContext, scratch } from './connector.support.ts';
import { fileSink } from './file-sink.ts';

function output() {
  const path = scratch()('results/out.jsonl');
  const sink = fileSink(path) as CommittingSink<unknown>;
  async function open(context: Partial<CommitterContext> = {}) {
    const defaults = {
      id: 'out',
      position: undefined,
      recovering: false,
      fresh: false,
      runId: 'run',
      attempt: 1,
    };
    const committer = await sink.open({ ...connectorContext(), ...defaults, ...context });
    const close = async (): Promise<void> => committer.close!();
    onTestFinished(close);
    const commit = async (from: unknown, ...batches: unknown[][]): Promise<unknown> => {
      const encoded = batches.map((values) => sink.encode(values));
      const parts = { [Symbol.asyncIterator]: () => Readable.from(encoded)[Symbol.asyncIterator]() };
      return committer.commit({ id: 'commit', from, parts, bytes: Buffer.concat(encoded).length });
    };
    return { position: committer.position, commit, close };
  }
  /** Commits the lines 1 and 2, and gives the position after them. */
  async function firstRun(): Promise<unknown> {
    const run = await open();
    return run.commit(run.position, [1, 2]).finally(run.close);
  }
  return { path, sink, open, firstRun, text: () => readFileSync(path, 'utf8') };
}

test('a commit that was cut short at any byte, or not at all, is completed', async () => {
  const { path, open, firstRun, text } = output();
  const position = await firstRun();
  const whole = Buffer.from('1\n2\n"é"\n{"a":4}\n5\n');
  for (let length = 4; length <= whole.length; length++) {
    writeFileSync(path, whole.subarray(0, length));
    const run = await open({ position, recovering: true });
    await run.commit(position, ['é', { a: 4 }], [5]).finally(run.close);
    expect(text()).toBe(whole.toString());
  }
});

test('zeros left by a power cut are written over', async () => {
  const { path, open, firstRun, text } = output();
  const position = await firstRun();
  truncateSync(path, 7);
  await (await open({ position, recovering: true })).commit(position, [3, 4]);
  expect(text()).toBe('1\n2\n3\n4\n');
});

test('a file that no checkpoint explains is left untouched, unless the job starts anew', async () => {
  const { open, firstRun, text } = output();
  await firstRun();
  await expect(open()).rejects.toThrow(/out\.jsonl has content that no checkpoint explains.*--fresh/);
  expect(text()).toBe('1\n2\n');
  await open({ fresh: true });
  expect(text()).toBe('');
});

test.each([
  ['shorter', '1\n', /shorter than the 4/],
  ['longer', '1\n2\nmine\n', /Cut it back to 4 bytes/],
  ['different', '7\n8\n', /not what this job wrote/],
])('a file that is %s than the checkpoint says is left untouched', async (_, content, message) => {
  const { path, open, firstRun, text } = output();
  const position = await firstRun();
  writeFileSync(path, content);
  await expect(open({ position })).rejects.toThrow(message);
  expect(text()).toBe(content);
});

test.each(['x\n', '3\n4\nmine\n'])('the addition %j is not taken for a begun commit', async (addition) => {
  const { path, open, firstRun, text } = output();
  const position = await firstRun();
  appendFileSync(path, addition);
  const run = await open({ position, recovering: true });
  await expect(run.commit(position, [3], [4])).rejects.toThrow('no checkpoint explains');
  expect(text()).toBe(`1\n2\n${addition}`);
});

test('a missing file is not made again', async () => {
  const { path, open, firstRun } = output();
  const position = await firstRun();
  rmSync(path);
  await expect(open({ position })).rejects.toThrow(/is missing, but the checkpoint says/);
  expect(existsSync(path)).toBe(false);
});

test('a file that is moved away during the run is not written to unseen', async () => {
  const { path, open } = output();
  const run = await open();
  renameSync(path, `${path}.old`);
  await expect(run.commit(run.position, [1])).rejects.toThrow('was moved or removed');
});

test('a second writer is refused, also one that starts anew', async () => {
  const { open, text } = output();
  const run = await open();
  await run.commit(run.position, [1]);
  await expect(open({ fresh: true })).rejects.toThrow('is being written by another job');
  expect(text()).toBe('1\n');
});

test('a position in the first stored format still opens', async () => {
  const { open, firstRun, text } = output();
  await firstRun();
  const position = { version: 1, length: 4, tail: 'a6e2b7a040683432' };
  await (await open({ position })).commit(position, [3]);
  expect(text()).toBe('1\n2\n3\n');
});

test('values that JSON lacks are spelled out, and never dropped', () => {
  const { sink } = output();
  const lines = sink.encode([{ id: 2n ** 64n }, { seen: new Set([1]), by: new Map([['a', {}]]) }]);
  expect(Buffer.from(lines).toString()).toBe('{"id":"18446744073709551616"}\n{"seen":[1],"by":[["a",{}]]}\n');
  expect(() => sink.encode([undefined])).toThrow('undefined cannot be written as JSON');
});
