// Faults that users of other engines have met, each cut down to a small input.
import fc from 'fast-check';
import { pipe, Subject } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  coGroup,
  encodeSnapshot,
  eventTime,
  filterValues,
  intervalJoin,
  keyBy,
  outputTag,
  record,
} from 'millrace';
import { sessionWindow, sideOutputLateData, tumblingWindow, watermark } from 'millrace';
import { testPipeline } from 'millrace/testing';
import { held, keyedTest, NOTHING, scripts, take } from './scripts.support.ts';
import { STATEFUL } from './stateful.support.ts';
import { counted, watch } from './watch.support.ts';

const count = () => aggregate({ count: agg.count() });
const byValue = () => keyBy((value) => value);
const sizeOf = (runtime) => encodeSnapshot(runtime.snapshot()).length;

test('keys are compared by value and by type, and none is special', () => {
  const keys = () => [
    1,
    '1',
    1n,
    [1],
    '[1]',
    '\0[1]',
    ['1'],
    { a: 1, b: 2 },
    true,
    'true',
    null,
    'null',
    '',
    NaN,
    '__proto__',
    'constructor',
    JSON.parse('{"__proto__":1}'),
    {},
  ];
  const pipeline = testPipeline(pipe(byValue(), tumblingWindow(10), count()));
  for (const key of keys()) pipeline.record(key, 1);
  pipeline.restart();
  for (const key of keys().with(7, { b: 2, a: 1 })) pipeline.record(key, 2);
  expect(pipeline.complete().output.map(({ key, value }) => [key, value.count])).toEqual(
    keys().map((key) => [key, 2]),
  );
});

test('a million keys, each seen once, leave nothing when their windows have expired', () => {
  const input = new Subject();
  let results = 0;
  const tally = filterValues(() => ++results < 0);
  const { runtime } = watch(input.pipe(byValue(), tumblingWindow(10), count(), tally));
  input.next(watermark(0));
  const empty = sizeOf(runtime);
  for (let key = 0; key < 1_000_000; key++) input.next(record(key, 1));
  expect(held(runtime)).toEqual({ keys: 1_000_000, openWindows: 1_000_000 });
  input.next(watermark(9));
  expect(results).toBe(1_000_000);
  expect(held(runtime)).toEqual(NOTHING);
  expect(sizeOf(runtime)).toBe(empty);
});

// A count window and a global one have no end, and keep their last records by design.
const ENDLESS = ['sliding counts', 'evicting', 'watermarks'];

test.each(Object.keys(STATEFUL).filter((name) => !ENDLESS.includes(name)))(
  'no key, timer or empty container is left once time has passed: %s',
  (name) => {
    const property = (script) => {
      const expire = (pipeline) =>
        pipeline
          .advanceClock(100)
          .watermark(script.origin + 2e8)
          .advanceClock(100);
      const used = keyedTest(STATEFUL[name](), script);
      for (const step of script.steps) take(used, step);
      used.runtime.snapshot();
      const unused = keyedTest(STATEFUL[name](), script);
      expect(held(expire(used).runtime)).toEqual(NOTHING);
      // The clock's last reading is saved, and takes a few bytes more or less.
      expect(sizeOf(used.runtime)).toBeLessThan(sizeOf(expire(unused).runtime) + 10);
    };
    fc.assert(fc.property(scripts({ maxLength: 30 }), property), { numRuns: 6 });
  },
);

test('after a restore, a record behind the saved watermark is late, and no window fires twice', () => {
  const late = outputTag('late');
  const pipeline = testPipeline(
    pipe(
      eventTime((time) => time),
      tumblingWindow(10),
      sideOutputLateData(late),
      count(),
    ),
  );
  pipeline.record(5).record(15).restart().record(6).record(16).complete();
  expect(pipeline.output.map(counted)).toEqual([
    [0, 10, 1],
    [10, 20, 2],
  ]);
  expect(pipeline.sideOutput(late)).toEqual([6]);
});

test.each(['event', 'processing'])(
  'after a restore, the windows of a key with no further record fire and expire in %s time',
  (time) => {
    const pipeline = testPipeline(pipe(byValue(), tumblingWindow(10, { time }), allowedLateness(5), count()));
    pipeline.record('silent', 1).restart().advanceClock(10).watermark(9);
    expect(pipeline.output).toMatchObject([{ key: 'silent', value: { count: 1 } }]);
    expect(held(pipeline.restart().watermark(14).runtime)).toEqual(NOTHING);
  },
);

test('the sessions of two joined inputs do not depend on which arrives first', () => {
  const times = { left: [0, 18, 50], right: [9, 70] };
  function sessions(...order) {
    const inputs = { left: new Subject(), right: new Subject() };
    const keyed = (side) =>
      inputs[side].pipe(
        eventTime((time) => time),
        keyBy(() => 'k'),
      );
    const seen = watch(keyed('left').pipe(coGroup(keyed('right'), sessionWindow(10))));
    for (const side of order) {
      for (const time of times[side]) inputs[side].next(time);
      inputs[side].complete();
    }
    return seen.values.map(({ window, value }) => [window.start, window.end, value.left, value.right]);
  }
  const expected = [
    [0, 28, [0, 18], [9]],
    [50, 60, [50], []],
    [70, 80, [], [70]],
  ];
  expect(sessions('left', 'right')).toEqual(expected);
  expect(sessions('right', 'left')).toEqual(expected);
});

test('in an outer interval join, a record with no partner comes out once, and is not late for the next operator', () => {
  const [left, right] = [new Subject(), new Subject()];
  const join = intervalJoin(right.pipe(byValue()), { lower: 0, upper: 15, type: 'left' });
  const seen = watch(left.pipe(byValue(), join, tumblingWindow(1), aggregate({ pairs: agg.collect() })));
  const advance = (time) => [left, right].forEach((input) => input.next(watermark(time)));
  left.next(record('order', 100));
  advance(114);
  expect(seen.values).toEqual([]);
  advance(115);
  expect(seen.values).toHaveLength(1);
  advance(1000);
  expect(seen.values.map(({ value }) => value.pairs)).toEqual([[{ left: 'order', right: undefined }]]);
  expect(seen.warnings).toEqual([]);
});
