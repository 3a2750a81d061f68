// Faults that users of other engines have met, each cut down to a small input.
import { setTimeout as sleep } from 'node:timers/promises';
import { pipe, Subject, VirtualTimeScheduler } from 'rxjs';
import { afterEach, expect, test, vi } from 'vitest';
import {
  agg,
  aggregate,
  eventTime,
  outputTag,
  processingTime,
  processKeyed,
  toMillis,
  tumblingWindow,
  union,
  values,
} from 'millrace';
import { callbackSink, defineJob, iterableSource, runJob } from 'millrace/actors';
import { testPipeline } from 'millrace/testing';
import { counted, watch } from './watch.support.ts';

const count = () => aggregate({ count: agg.count() });
const timed = (options) => eventTime((time) => time, options);
const perSecond = (options) => testPipeline(pipe(timed(options), tumblingWindow('1s'), count()));

afterEach(() => vi.useRealTimers());

test('on a quiet stream, event time follows the clock after advanceWhenQuiet', () => {
  const pipeline = testPipeline(pipe(timed({ advanceWhenQuiet: '5s' }), tumblingWindow('10s'), count()));
  pipeline.record(7000).advanceClock(4999);
  expect(pipeline.output).toEqual([]);
  expect(pipeline.advanceClock(1).output.map(counted)).toEqual([[0, 10_000, 1]]);
});

test('without advanceWhenQuiet, explain says what the last window waits for', () => {
  const pipeline = perSecond().record(300).advanceClock('1d');
  expect(pipeline.output).toEqual([]);
  const explanation = pipeline.runtime.explain().at(-1);
  expect(explanation).toMatchObject({ watermark: 299, openWindows: 1, heldBackBy: 'eventTime#1' });
  expect(explanation.summary).toMatch(/waits for event time 999.*watermark is at 299.*advanceWhenQuiet/);
});

test('an empty input leaves the minimum after idleAfter, and rejoins without moving the watermark back', () => {
  const [busy, empty] = [new Subject(), new Subject()];
  const seen = watch(union(busy.pipe(timed()), empty.pipe(timed({ idleAfter: '1s' }))));
  busy.next(501);
  seen.advanceClock(999);
  expect(seen.watermarks).toEqual([]);
  seen.advanceClock(1);
  expect(seen.watermarks).toEqual([500]);
  empty.next(101);
  busy.next(901);
  expect(seen.watermarks).toEqual([500]);
  empty.next(701);
  expect(seen.watermarks).toEqual([500, 700]);
});

test('an input that is silent only because backpressure holds it is not idle, and no record becomes late', async () => {
  const RECORDS = 40_000;
  let total = 0;
  const job = defineJob('held-back', ({ source, sink }) => {
    const every = (step) =>
      source(
        iterableSource(() => Array.from({ length: RECORDS }, (_, index) => index * step)),
        { id: `every-${step}` },
      ).pipe(timed({ idleAfter: 5 }));
    const slowAtFirst = ({ value }) => {
      const isFirst = total === 0;
      total += value.count;
      return isFirst ? sleep(100) : undefined;
    };
    sink(union(every(1), every(1000)).pipe(tumblingWindow(1), count()), callbackSink(slowAtFirst));
  });
  await runJob(job).done;
  expect(total).toBe(2 * RECORDS);
});

test.each(['finishes first', 'falls idle first'])(
  'with one input finished and one idle, the watermark stays (one %s)',
  (order) => {
    const [finished, idle] = [new Subject(), new Subject()];
    const seen = watch(
      union(finished.pipe(timed()), idle.pipe(timed({ idleAfter: '1s' }))).pipe(
        tumblingWindow(1000),
        count(),
      ),
    );
    finished.next(101);
    idle.next(101);
    if (order === 'falls idle first') seen.advanceClock(5000);
    finished.complete();
    seen.advanceClock(5000);
    expect(seen.watermarks).toEqual([100]);
    idle.next(102);
    idle.complete();
    expect(seen.values.map(counted)).toEqual([[0, 1000, 3]]);
  },
);

const FUTURE = Date.parse('2099-01-01');
const OLD = Date.parse('2015-08-01');

test.each([0, 1, 2])(
  'with maxJump, a record dated 2099 at place %i of a replay is kept, and makes none late',
  (place) => {
    const pipeline = perSecond({ maxJump: '1h' });
    for (const time of [OLD, OLD + 1, OLD + 2, OLD + 1000].toSpliced(place, 0, FUTURE))
      pipeline.record(time).restart();
    expect(pipeline.output.map(counted)).toEqual([[OLD, OLD + 1000, 3]]);
    expect(pipeline.complete().output.slice(1).map(counted)).toEqual([
      [OLD + 1000, OLD + 2000, 1],
      [FUTURE, FUTURE + 1000, 1],
    ]);
  },
);

test('with maxJump, event time makes a jump that the next record confirms', () => {
  const pipeline = perSecond({ maxJump: '1h' })
    .record(OLD)
    .record(OLD + 1)
    .record(FUTURE);
  expect(pipeline.output).toEqual([]);
  expect(pipeline.record(FUTURE + 5).output.map(counted)).toEqual([[OLD, OLD + 1000, 2]]);
});

test('timestamps in seconds are read with unit s', () => {
  const pipeline = perSecond({ unit: 's' })
    .record(OLD / 1000)
    .record(OLD / 1000 + 0.999)
    .complete();
  expect(pipeline.output.map(counted)).toEqual([[OLD, OLD + 1000, 2]]);
});

test.each([undefined, null, NaN, Infinity, 'room 7', '2024-02-30', '', new Date(NaN), {}, true])(
  'the timestamp %o fails with the record shown, or goes to a side output, and never reaches a window',
  (time) => {
    const counting = (invalid) =>
      testPipeline(
        pipe(
          eventTime((value) => value.time, { invalid }),
          tumblingWindow(10),
          count(),
        ),
      );
    const bad = { id: 'r7', time };
    expect(() => counting().record(bad)).toThrow(
      /eventTime#1: the timestamp of the record \{"id":"r7".*invalid/,
    );

    const tag = outputTag('bad');
    for (const invalid of [tag, 'skip']) {
      const pipeline = counting(invalid).record({ time: 1 }).record(bad).complete();
      expect(pipeline.output.map(counted)).toEqual([[0, 10, 1]]);
      expect(pipeline.sideOutput(tag)).toEqual(invalid === tag ? [bad] : []);
      expect(pipeline.runtime.explain()[0].skippedRecords).toBe(1);
    }
  },
);

test('when the system clock steps back, processing time stands still until it has caught up', () => {
  const scheduler = new VirtualTimeScheduler();
  let error = 0;
  scheduler.now = () => scheduler.frame + error;
  const input = new Subject();
  const seen = watch(input.pipe(processingTime(), tumblingWindow(1000), count()), { scheduler });
  seen.advanceClock(5500);
  input.next('before');
  error = -3000;
  input.next('after');
  seen.advanceClock(3499);
  expect(seen.values).toEqual([]);
  seen.advanceClock(1);
  expect(seen.values.map(counted)).toEqual([[5000, 6000, 2]]);
});

test('a timer more than 2^31 ms ahead fires at its time, not at once', () => {
  // These timers overflow as the real ones do, which a virtual scheduler would not.
  vi.useFakeTimers({ now: 0 });
  const input = new Subject();
  const fired = [];
  const reminder = processKeyed({
    onRecord: (delay, context) => context.registerProcessingTimer(context.now + delay),
    onProcessingTime: () => [Date.now()],
  });
  input.pipe(processingTime(), reminder, values()).subscribe((time) => fired.push(time));
  input.next(toMillis('60d'));
  vi.advanceTimersToNextTimer();
  expect(Date.now()).toBeGreaterThan(toMillis('20d'));
  vi.advanceTimersByTime(toMillis('60d') - Date.now() - 1);
  expect(fired).toEqual([]);
  vi.advanceTimersByTime(1);
  expect(fired).toEqual([toMillis('60d')]);
});
