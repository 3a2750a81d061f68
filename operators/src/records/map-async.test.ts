import { pipe, Subject, tap } from 'rxjs';
import { expect, test } from 'vitest';
import { keyBy, mapAsync, OperatorError } from 'millrace';
import { testPipeline } from 'millrace/testing';

const settle = () => new Promise((resolve) => setImmediate(resolve));

/** A pipeline whose calls the test settles by hand. `seen` has values, watermarks and the end, in order. */
function calling(options) {
  const calls = new Map();
  const seen = [];
  const call = (value, context) =>
    new Promise((resolve, reject) => calls.set(value, { resolve, reject, context }));
  const note = tap({
    next: ({ value, timestamp }) => seen.push(value ?? timestamp),
    complete: () => seen.push('end'),
  });
  const pipeline = testPipeline(
    pipe(
      keyBy((value) => `key ${String(value)}`),
      mapAsync(call, options),
      note,
    ),
  );
  const answer = (value) => (calls.get(value).resolve(value.toUpperCase()), settle());
  return { pipeline, calls, seen, answer };
}

test('keeps records in order, and lets neither a watermark nor the end overtake them', async () => {
  const { pipeline, seen, answer } = calling();
  pipeline.record('a', 1).watermark(5).record('b', 7).record('c', 8).complete();
  await answer('b');
  expect(seen).toEqual([]);
  await answer('a');
  expect(seen).toEqual(['A', 5, 'B']);
  await answer('c');
  expect(seen).toEqual(['A', 5, 'B', 'C', 'end']);
  expect(pipeline.records[1]).toMatchObject({ key: 'key b', timestamp: 7 });
});

test('has at most `concurrency` calls under way, and starts the next when any settles', async () => {
  const { pipeline, calls, answer } = calling({ concurrency: 2 });
  pipeline.record('a', 1).record('b', 2).watermark(2).record('c', 3).record('d', 4);
  expect([...calls.keys()]).toEqual(['a', 'b']);
  await answer('b');
  expect([...calls.keys()]).toEqual(['a', 'b', 'c']);
  expect(calls.get('c').context).toMatchObject({ key: 'key c', timestamp: 3, watermark: 2 });
});

test('counts a timeout from the start of each call, then fails and aborts the calls', async () => {
  const { pipeline, calls, answer } = calling({ concurrency: 1, timeout: 100 });
  pipeline.record('a').record('b').advanceClock(99);
  await answer('a');
  pipeline.advanceClock(99);
  expect(calls.get('b').context.signal.aborted).toBe(false);
  expect(() => pipeline.advanceClock(1)).toThrow('mapAsync#1, key "key b": a call timed out after 100 ms');
  expect([...calls.values()].map(({ context }) => context.signal.aborted)).toEqual([false, true]);
});

test('fails with a rejection as its cause, and emits nothing after it', async () => {
  const { pipeline, calls, seen, answer } = calling();
  const cause = new Error('refused');
  pipeline.record('a').record('b');
  calls.get('b').reject(cause);
  await settle();
  await answer('a');
  expect(() => pipeline.complete()).toThrow(new OperatorError('mapAsync#1', 'key b', 'refused', { cause }));
  expect(seen).toEqual([]);
});

test('takes a plain value, or a throw, from a function that is not async', async () => {
  const pipeline = testPipeline(mapAsync((text) => JSON.parse(text))).record('[1]');
  await settle();
  expect(pipeline.record('{').output).toEqual([[1]]);
  await settle();
  expect(() => pipeline.complete()).toThrow(/mapAsync#1: .*JSON/);
});

test('refuses a snapshot while calls are under way, since their records would be lost', async () => {
  const { pipeline, answer } = calling();
  expect(() => pipeline.record('a').runtime.snapshot()).toThrow(/mapAsync#1 has calls under way/);
  await answer('a');
  expect(pipeline.restart().output).toEqual(['A']);
});

test('takes the first value of an observable, and lets go of it then or on a timeout', async () => {
  const [answered, silent] = [new Subject(), new Subject()];
  const pipeline = testPipeline(mapAsync((answers) => answers, { timeout: 10 }))
    .record(answered)
    .record(silent);
  answered.next('first');
  await settle();
  expect([pipeline.output, answered.observed, silent.observed]).toEqual([['first'], false, true]);
  expect(() => pipeline.advanceClock(10)).toThrow(/timed out/);
  expect(silent.observed).toBe(false);
});
