import { EMPTY, NEVER, of, Subject } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  eventTime,
  keyBy,
  mapValues,
  outputTag,
  processingTime,
  record,
  sideOutput,
  tumblingWindow,
  union,
  watermark,
} from 'millrace';
import { counted, watch } from './watch.support.ts';

const subjects = (length) => Array.from({ length }, () => new Subject());
const timed = (input, options) => input.pipe(eventTime((time) => time, options));
const counting = (stream) => stream.pipe(tumblingWindow(10), aggregate({ count: agg.count() }));

test('passes records at once, with their keys, and the lowest of the watermarks', () => {
  const [a, b, c] = subjects(3);
  const seen = watch(union(a.pipe(keyBy(String)), b, c));
  a.next(record(1, 5));
  for (const [input, time] of [
    [a, 30],
    [b, 20],
    [c, 10],
    [c, 5],
    [c, 40],
    [b, 50],
  ])
    input.next(watermark(time));
  expect(seen.elements).toEqual([{ ...record(1, 5), key: '1' }, watermark(10), watermark(20), watermark(30)]);
});

test('leaves out an input that has completed, and completes with the last', () => {
  const [a, b] = subjects(2);
  const seen = watch(union(a, b, EMPTY));
  b.next(watermark(20));
  a.complete();
  expect([seen.watermarks, seen.completed]).toEqual([[20], false]);
  b.complete();
  expect(seen.completed).toBe(true);
});

test('makes no record late where one synchronous input runs to its end before the other starts', () => {
  const seen = watch(counting(union(timed(of(1, 25)), timed(of(2, 26)))));
  expect(seen.values.map(counted)).toEqual([
    [0, 10, 2],
    [20, 30, 2],
  ]);
});

test('fails with any input, and lets go of the others', () => {
  const [a, b] = subjects(2);
  const seen = watch(union(a, b));
  const error = new Error('lost');
  a.error(error);
  expect([seen.error, b.observed]).toEqual([error, false]);
});

test('is idle when all its inputs are, so that a union further down goes on', () => {
  const [a, b, c] = subjects(3);
  const inner = union(timed(a, { idleAfter: 10 }), timed(b, { idleAfter: 20 }));
  const seen = watch(union(counting(inner).pipe(mapValues(String)), c));
  a.next(6);
  c.next(watermark(100));
  seen.advanceClock(19);
  expect(seen.watermarks).toEqual([]);
  seen.advanceClock(1);
  expect(seen.watermarks).toEqual([5, 100]);
  b.next(151);
  c.next(watermark(200));
  expect(seen.watermarks).toEqual([5, 100, 150]);
});

test('stops side outputs', () => {
  const tag = outputTag('bad');
  const bad = timed(of(NaN), { invalid: tag });
  expect(watch(bad.pipe(sideOutput(tag))).values).toEqual([NaN]);
  expect(watch(union(bad).pipe(sideOutput(tag))).values).toEqual([]);
});

test('remembers each input’s watermark across a restore', () => {
  const [a, b] = subjects(2);
  const first = watch(union(a, b));
  a.next(watermark(50));
  const second = watch(union(a, b), { restore: first.runtime.snapshot() });
  b.next(watermark(70));
  expect(second.watermarks).toEqual([50]);
});

test('under suspend, an input that completes goes on holding time back for the next run', () => {
  const first = watch(counting(union(timed(of(1)), timed(of(2, 25)))), { onComplete: 'suspend' });
  const second = watch(counting(union(timed(of(3)), timed(EMPTY))), { restore: first.runtime.snapshot() });
  expect([first.values, second.values.map(counted)]).toEqual([
    [],
    [
      [0, 10, 3],
      [20, 30, 1],
    ],
  ]);
});

test('is refused for no streams, what is no stream, and mixed kinds of time', () => {
  expect(() => union()).toThrow(/at least one/);
  expect(() => union([NEVER, NEVER])).toThrow(/union: input 1 is .* Give a data stream/);
  expect(() => union(timed(NEVER), NEVER.pipe(processingTime()))).toThrow(/Use ingestionTime/);
});
