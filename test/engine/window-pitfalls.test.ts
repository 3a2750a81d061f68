// Faults that users of other engines have met, each cut down to a small input.
import { pipe } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  calendarWindow,
  countWindow,
  encodeSnapshot,
  eventTime,
  keyBy,
} from 'millrace';
import { sessionWindow, slidingWindow, toMillis, trigger, triggers, tumblingWindow } from 'millrace';
import { testPipeline } from 'millrace/testing';
import { held, NOTHING } from './scripts.support.ts';
import { counted } from './watch.support.ts';

const counting = (...operators) => testPipeline(pipe(...operators, aggregate({ count: agg.count() })));
const send = (pipeline, ...times) => times.reduce((sent, time) => sent.record('a', time), pipeline);
const timed = ({ timing, value }) => [timing, value.count];

test('times before 1970 fall into the window that holds them', () => {
  expect(
    send(counting(tumblingWindow(5000)), -1, -5000, -5001)
      .complete()
      .output.map(counted),
  ).toEqual([
    [-10_000, -5000, 1],
    [-5000, 0, 2],
  ]);
});

test('a sliding window need not be a whole number of slides', () => {
  expect(
    send(counting(slidingWindow(5500, 5000)), 5200, 5600)
      .complete()
      .output.map(counted),
  ).toEqual([
    [0, 5500, 1],
    [5000, 10_500, 2],
  ]);
});

test('a record in the gap between two sliding windows is in neither, and is not late', () => {
  const pipeline = send(counting(slidingWindow(2000, 5000)), 1000, 3000).complete();
  expect(pipeline.output.map(counted)).toEqual([[0, 2000, 1]]);
  expect(pipeline.runtime.explain()).toMatchObject([{ lateRecords: 0 }]);
  expect(pipeline.warnings).toEqual([]);
});

test('two records in a window’s last millisecond both count, with no disorder allowed', () => {
  const pipeline = counting(
    eventTime((time) => time),
    tumblingWindow(1000),
  )
    .record(999)
    .record(999);
  expect(pipeline.output).toEqual([]);
  expect(pipeline.record(1000).output.map(counted)).toEqual([[0, 1000, 2]]);
});

test('records exactly one gap apart share a session, and a millisecond more parts them', () => {
  expect(
    send(counting(sessionWindow(5000)), 0, 5000, 10_001)
      .complete()
      .output.map(counted),
  ).toEqual([
    [0, 10_000, 2],
    [10_001, 15_001, 1],
  ]);
});

test('a late record that bridges two emitted sessions gives one that replaces both', () => {
  const { output } = send(counting(sessionWindow(10), allowedLateness(100)), 0, 18)
    .watermark(40)
    .record('a', 9);
  expect(output.map(counted)).toEqual([
    [0, 10, 1],
    [18, 28, 1],
    [0, 28, 3],
  ]);
  expect(output.map(({ replaces }) => replaces)).toEqual([
    undefined,
    undefined,
    [output[0].window, output[1].window],
  ]);
});

test('one record in a day that slides by 10 s gives 8,640 results from the state of one slice', () => {
  const sizeOf = ({ runtime }) => encodeSnapshot(runtime.snapshot()).length;
  const pipeline = send(counting(slidingWindow('1d', '10s')), 5);
  expect(sizeOf(pipeline)).toBeLessThan(sizeOf(send(counting(tumblingWindow('10s')), 5)) + 50);
  const day = toMillis('1d');
  expect(pipeline.complete().output.map(counted)).toEqual(
    Array.from({ length: 8640 }, (_, index) => [(index + 1) * 10_000 - day, (index + 1) * 10_000, 1]),
  );
});

test('a calendar day is 23 or 25 hours long when the clocks change', () => {
  const days = counting(calendarWindow('day', { timeZone: 'America/New_York' }));
  send(days, Date.parse('2024-03-10T12:00Z'), Date.parse('2024-11-03T12:00Z')).complete();
  expect(days.output.map(counted)).toEqual([
    [Date.parse('2024-03-10T05:00Z'), Date.parse('2024-03-11T04:00Z'), 1],
    [Date.parse('2024-11-03T04:00Z'), Date.parse('2024-11-04T05:00Z'), 1],
  ]);
});

test('a count trigger never emits the odd record, unless anyOf adds the window’s end', () => {
  const counts = (chosen) =>
    send(counting(tumblingWindow(1000), trigger(chosen)), 1, 2, 3)
      .watermark(999)
      .complete()
      .output.map(timed);
  const { anyOf, count, eventTime, purging } = triggers;
  expect(counts(purging(count(2)))).toEqual([['early', 2]]);
  expect(counts(anyOf(purging(count(2)), eventTime()))).toEqual([
    ['early', 2],
    ['onTime', 1],
  ]);
  expect(counts(purging(anyOf(count(2), eventTime())))).toEqual([
    ['early', 2],
    ['onTime', 1],
  ]);
  expect(counts(anyOf(count(2), eventTime()))).toEqual([
    ['early', 2],
    ['onTime', 3],
  ]);
});

test('a count window that does not fill comes out after its timeout', () => {
  expect(
    send(counting(countWindow(100)), 1, 2, 3)
      .advanceClock('1d')
      .complete().output,
  ).toEqual([]);
  const pipeline = send(counting(countWindow(100, { timeout: '5s' })), 1, 2, 3).advanceClock(4999);
  expect(pipeline.output).toEqual([]);
  expect(pipeline.advanceClock(1).output.map(timed)).toEqual([['onTime', 3]]);
  expect(held(pipeline.runtime)).toEqual(NOTHING);
});

test('an hourly window gives running results marked early, then one on time', () => {
  const live = triggers.earlyAndLate({ early: triggers.continuousProcessingTime('1s') });
  const pipeline = counting(tumblingWindow('1h'), trigger(live));
  pipeline.record('a', 1).advanceClock('1s').record('b', 2).advanceClock('1s').record('c', 3);
  pipeline
    .watermark(toMillis('1h') - 1)
    .advanceClock('1m')
    .complete();
  expect(pipeline.output.map(timed)).toEqual([
    ['early', 1],
    ['early', 2],
    ['onTime', 3],
  ]);
});

test('the final trigger fires once, when the lateness has passed', () => {
  const pipeline = counting(tumblingWindow(1000), allowedLateness(500), trigger(triggers.final()));
  pipeline.record('a', 1).watermark(999).record('b', 2).watermark(1498).record('c', 3);
  expect(pipeline.output).toEqual([]);
  expect(pipeline.watermark(1499).record('d', 4).complete().output.map(counted)).toEqual([[0, 1000, 3]]);
});

test('a key that falls silent gets empty windows for as long as emitEmpty says, and is then forgotten', () => {
  const pipeline = counting(
    keyBy((value) => value),
    tumblingWindow('15m', { emitEmpty: '1h' }),
  );
  pipeline.record('a', toMillis('5m')).watermark(toMillis('1d'));
  expect(pipeline.output.map(({ key, window, value }) => [key, window.start / 60_000, value.count])).toEqual([
    ['a', 0, 1],
    ['a', 15, 0],
    ['a', 30, 0],
    ['a', 45, 0],
    ['a', 60, 0],
  ]);
  expect(held(pipeline.runtime)).toEqual(NOTHING);
});
