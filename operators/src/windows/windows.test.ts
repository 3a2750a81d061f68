import fc from 'fast-check';
import { pipe } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  assignWindows,
  calendarWindow,
  countWindow,
  evict,
  evictors,
  foldWindow,
  globalWindow,
} from 'millrace';
import {
  keyBy,
  outputTag,
  processWindow,
  reassignTime,
  reduceWindow,
  sessionWindow,
  sideOutputLateData,
  slidingWindow,
  trigger,
  triggers,
  tumblingWindow,
} from 'millrace';
import { testPipeline } from 'millrace/testing';

const count = () => aggregate({ count: agg.count() });
const counting = (...operators) => testPipeline(pipe(...operators, count()));
const send = (pipeline, ...times) => times.reduce((sent, time) => sent.record(time, time), pipeline);
const counted = ({ output }) => output.map(({ window, value }) => [window.start, window.end, value.count]);
const listing = (...operators) =>
  testPipeline(
    pipe(
      ...operators,
      processWindow((values) => [values]),
    ),
  );

test('a result has its key, window, value and timing, at the window’s last millisecond', () => {
  const { records } = counting(
    keyBy(() => 'k'),
    tumblingWindow('1d', { offset: '-8h' }),
  )
    .record('a', 0)
    .complete();
  const window = { start: -8 * 3_600_000, end: 16 * 3_600_000 };
  const value = { key: 'k', window, value: { count: 1 }, timing: 'onTime' };
  expect(records).toStrictEqual([{ kind: 'record', key: 'k', timestamp: window.end - 1, value }]);
});

test('settings apply in any order, and can be bundled with pipe', () => {
  const late = outputTag('late');
  const settings = [
    trigger(triggers.count(1)),
    evict(evictors.count(2)),
    allowedLateness(5),
    sideOutputLateData(late),
  ];
  const property = (order) => {
    const pipeline = listing(pipe(tumblingWindow(10), ...order));
    send(send(send(pipeline, 1, 2).watermark(13), 3).watermark(14), 4);
    expect([pipeline.output, pipeline.sideOutput(late), pipeline.warnings]).toEqual([
      [[1], [1, 2], [2, 3]],
      [4],
      [],
    ]);
  };
  fc.assert(fc.property(fc.shuffledSubarray(settings, { minLength: 4 }), property), { numRuns: 20 });
});

test('dropped late records are all counted, and warned about once', () => {
  const pipeline = send(
    counting(
      keyBy(() => 'k'),
      tumblingWindow(10),
    ).watermark(50),
    1,
    2,
    3,
  );
  expect(pipeline.runtime.explain()).toMatchObject([{ lateRecords: 3, keys: 0 }]);
  expect(pipeline.warnings).toEqual([
    expect.stringMatching(/aggregate#1 dropped a late record of key "k".*sideOutputLateData/),
  ]);
});

test('the results of one window are on time for the next', () => {
  const pipeline = counting(tumblingWindow(10), count(), tumblingWindow(30));
  expect(counted(send(pipeline, 1, 2, 29, 30).watermark(29))).toEqual([[0, 30, 2]]);
});

describe('a window after a count window, whose results have no finite time,', () => {
  const assigners = {
    tumbling: tumblingWindow(10),
    sliding: slidingWindow(10, 5),
    session: sessionWindow(10),
    calendar: calendarWindow('day'),
  };

  test.each(Object.entries(assigners))('fails with advice: %s', (_name, assigner) => {
    for (const windowFunction of [count(), processWindow((values) => [values], { state: () => 0 })]) {
      const run = () =>
        testPipeline(pipe(countWindow(1), count(), assigner, windowFunction))
          .record('a', 1)
          .complete();
      expect(run).toThrow(/Infinity.*reassignTime/);
    }
  });

  test('works once they are given one, or if it needs none', () => {
    const newest = pipe(
      countWindow(2),
      reduceWindow(Math.max),
      reassignTime(({ value }) => value),
    );
    expect(counted(send(counting(newest, tumblingWindow(10)), 1, 2, 3, 4).complete())).toEqual([[0, 10, 2]]);
    expect(counted(send(counting(countWindow(1), count(), countWindow(2)), 1, 2))).toEqual([
      [-Infinity, Infinity, 2],
    ]);
  });
});

describe('countWindow', () => {
  test('with a slide gives the last records at every slide', () => {
    expect(send(listing(countWindow(3, 2)), 1, 2, 3, 4, 5).complete().output).toEqual([
      [1, 2],
      [2, 3, 4],
    ]);
  });

  test('counts its timeout from the first record that is waiting, and starts afresh when it fills', () => {
    const pipeline = listing(countWindow(3, { timeout: 100 }));
    send(send(send(pipeline, 1, 2).advanceClock(60), 3, 4).advanceClock(60), 5)
      .restart()
      .advanceClock(39);
    expect(pipeline.output).toEqual([[1, 2, 3]]);
    expect(send(pipeline.advanceClock(1), 6).complete().output).toEqual([[1, 2, 3], [4, 5], [6]]);
  });

  test('with a slide and a timeout reports new records once', () => {
    expect(
      send(listing(countWindow(3, 2, { timeout: 100 })), 1, 2, 3)
        .advanceClock(1000)
        .complete().output,
    ).toEqual([
      [1, 2],
      [1, 2, 3],
    ]);
  });
});

test('a global window has infinite bounds, and fires only if a trigger says so', () => {
  expect(send(counting(globalWindow()), 1).complete().output).toEqual([]);
  const atEnd = counting(globalWindow(), trigger(triggers.eventTime()));
  expect(counted(send(atEnd, 1, 2).watermark(8e15).restart().complete())).toEqual([[-Infinity, Infinity, 2]]);
});

describe('assignWindows', () => {
  test('may give a record several windows with one start, or none', () => {
    const windowsOf = (value) =>
      value === 2
        ? []
        : [
            { start: 0, end: 20 },
            { start: 0, end: 10 },
          ];
    expect(
      counted(
        send(counting(assignWindows(windowsOf)), 1, 2, 3)
          .restart()
          .complete(),
      ),
    ).toEqual([
      [0, 10, 2],
      [0, 20, 2],
    ]);
  });

  test('with merging joins windows that touch', () => {
    const around = assignWindows((_value, time) => [{ start: time - 5, end: time + 5 }], { merging: true });
    expect(counted(send(counting(around), 0, 20, 10, 31).complete())).toEqual([
      [-5, 25, 3],
      [26, 36, 1],
    ]);
  });

  test.each([{ start: 5, end: 5 }, { start: 0.5, end: 2 }, { start: NaN, end: 2 }, null])(
    'refuses the window %j',
    (window) => {
      expect(() => counting(assignWindows(() => [window])).record('a', 1)).toThrow(
        /assignWindows returned the window/,
      );
    },
  );
});

test.each([0, -1, undefined, 'soon'])('a session gap of %o for one record fails clearly', (gap) => {
  expect(() => counting(sessionWindow(() => gap)).record('a', 1)).toThrow(/sessionWindow: a record's gap is/);
});

describe('emitEmpty', () => {
  test('adds exactly the windows that start less than that long after one of the key’s records', () => {
    const times = fc.array(fc.nat(120), { minLength: 1, maxLength: 6 });
    const between = (min, max) => fc.integer({ min, max });
    const property = (list, size, slide, emitEmpty) => {
      const pipeline = counting(
        size === slide ? tumblingWindow(size, { emitEmpty }) : slidingWindow(size, slide, { emitEmpty }),
      );
      for (const time of list.toSorted((a, b) => a - b)) pipeline.record(time, time).watermark(time - 1);
      const inWindows = list.filter((time) => time % slide < size);
      const expected = [];
      for (let start = -20 * slide; start < 200; start += slide) {
        const held = list.filter((time) => start <= time && time < start + size).length;
        if (held > 0 || inWindows.some((time) => time < start && start < time + emitEmpty))
          expected.push([start, start + size, held]);
      }
      expect(counted(pipeline.watermark(1000))).toEqual(expected);
    };
    fc.assert(fc.property(times, between(3, 12), between(3, 12), between(1, 40), property));
  });

  test('gives an empty window the aggregates of no records, and a late record revises it', () => {
    const figures = aggregate({ sum: agg.sum(Number), max: agg.max(Number), all: agg.collect() });
    const pipeline = testPipeline(pipe(tumblingWindow(10, { emitEmpty: 15 }), allowedLateness(50), figures));
    expect(send(send(pipeline, 1).watermark(19), 12).output.slice(1)).toMatchObject([
      { timing: 'onTime', value: { sum: 0, max: undefined, all: [] } },
      { timing: 'late', value: { sum: 12, max: 12, all: [12] } },
    ]);
  });

  test('works on the clock', () => {
    const pipeline = counting(tumblingWindow(10, { emitEmpty: 25, time: 'processing' }))
      .record('a')
      .advanceClock(100);
    expect(counted(pipeline)).toEqual([
      [0, 10, 1],
      [10, 20, 0],
      [20, 30, 0],
    ]);
  });

  test('is refused for reduceWindow, which has no value for an empty window', () => {
    expect(() => testPipeline(pipe(tumblingWindow(10, { emitEmpty: 5 }), reduceWindow(Math.max)))).toThrow(
      /use aggregate or foldWindow/,
    );
  });
});

describe('a window function', () => {
  test('reduceWindow may change its first argument, which is never an input', () => {
    const inputs = [{ n: 1 }, { n: 2 }, { n: 4 }];
    const swapping = (a, b) => (b.n === 2 ? b : Object.assign(a, { n: a.n + b.n }));
    const pipeline = testPipeline(pipe(tumblingWindow(10), reduceWindow(swapping)));
    for (const input of inputs) pipeline.record(input, 1);
    expect(pipeline.complete().output[0].value).toEqual({ n: 6 });
    expect(inputs).toEqual([{ n: 1 }, { n: 2 }, { n: 4 }]);
  });

  test('foldWindow starts every window from its own copy', () => {
    const initial = [];
    const pipeline = testPipeline(
      pipe(
        slidingWindow(20, 10),
        foldWindow(initial, (all, value) => (all.push(value), all)),
      ),
    );
    expect(
      send(pipeline, 11, 1)
        .complete()
        .output.map(({ value }) => value),
    ).toEqual([[1], [11, 1], [11]]);
    expect(initial).toEqual([]);
  });

  test('processWindow sees its context, keeps state between firings, and has side outputs', () => {
    const tag = outputTag('firings');
    function* process(values, context) {
      const { key, window, timing, timestamp, watermark, now } = context;
      context.output(tag, ++context.state);
      yield [values, key, window, timing, timestamp, watermark, now];
    }
    const pipeline = testPipeline(
      pipe(
        keyBy(() => 'k'),
        tumblingWindow(10),
        allowedLateness(9),
        processWindow(process, { state: 0 }),
      ),
      { now: 77 },
    );
    send(send(pipeline, 3).watermark(12).restart(), 1);
    expect(pipeline.output).toEqual([
      [[3], 'k', { start: 0, end: 10 }, 'onTime', 9, 12, 77],
      [[3, 1], 'k', { start: 0, end: 10 }, 'late', 9, 12, 77],
    ]);
    expect(pipeline.sideOutput(tag)).toEqual([1, 2]);
  });
});
