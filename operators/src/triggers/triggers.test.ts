import { pipe } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  globalWindow,
  keyBy,
  sessionWindow,
  trigger,
  triggers,
  tumblingWindow,
} from 'millrace';
import { testPipeline } from 'millrace/testing';

const {
  anyOf,
  continuousEventTime,
  continuousProcessingTime,
  count,
  earlyAndLate,
  eventTime,
  final,
  purging,
} = triggers;

/** `fired()` gives the firings since it was last called, each as its timing and its records. */
function windowed(chosen, assigner = tumblingWindow(100), lateness = 50) {
  const operators = [keyBy(() => 'k'), assigner, trigger(chosen), allowedLateness(lateness)];
  const pipeline = testPipeline(pipe(...operators, aggregate({ all: agg.collect() })));
  const fired = () => pipeline.output.splice(0).map(({ timing, value }) => `${timing} ${value.all.join('')}`);
  return Object.assign(pipeline, { fired });
}

test('eventTime fires when the watermark reaches the last millisecond, and again for each late record', () => {
  const pipeline = windowed(eventTime());
  expect(pipeline.record('a', 1).watermark(98).fired()).toEqual([]);
  expect(pipeline.watermark(99).record('b', 2).watermark(148).record('c', 3).fired()).toEqual([
    'onTime a',
    'late ab',
    'late abc',
  ]);
  expect(pipeline.watermark(149).record('d', 4).complete().fired()).toEqual([]);
});

test('processingTime fires once the last millisecond is over, so that a record in it still counts', () => {
  const pipeline = windowed(triggers.processingTime(), tumblingWindow(100, { time: 'processing' }));
  expect(pipeline.record('a').advanceClock(99).record('b').fired()).toEqual([]);
  expect(pipeline.advanceClock(1).fired()).toEqual(['onTime ab']);
});

test('count adds up the counts of sessions that merge', () => {
  const pipeline = windowed(count(3), sessionWindow(10));
  expect(pipeline.record('a', 0).record('b', 20).record('c', 10).fired()).toEqual(['early abc']);
});

test('delta measures from the record that last fired', () => {
  const pipeline = windowed(triggers.delta(2, (previous, current) => current - previous));
  for (const value of [1, 3, 4, 6, 7]) pipeline.record(value, 1);
  expect(pipeline.fired()).toEqual(['early 134', 'early 13467']);
});

test('continuousEventTime fires at each multiple of its interval, and once at the end', () => {
  const pipeline = windowed(continuousEventTime(40));
  expect(pipeline.record('a', 5).watermark(39).fired()).toEqual([]);
  expect(pipeline.watermark(40).record('b', 50).complete().fired()).toEqual([
    'early a',
    'early ab',
    'onTime ab',
  ]);
});

test('continuousProcessingTime fires on the clock, and at the end of a window in processing time', () => {
  const pipeline = windowed(continuousProcessingTime(40), tumblingWindow(100, { time: 'processing' }));
  expect(pipeline.record('a').advanceClock(40).record('b').advanceClock(1000).fired()).toEqual([
    'early a',
    'early ab',
    'onTime ab',
  ]);
});

test('a trigger that repeats for ever lets a global window complete, after the timers that were set', () => {
  const fired = (endless) => windowed(endless, globalWindow()).record('a', 1).complete().fired();
  expect(fired(continuousEventTime(10))).toEqual(['early a', 'onTime a']);
  expect(fired(continuousProcessingTime(10))).toEqual(['onTime a']);
});

test('purging emits each record once, and nothing for a window that it has emptied', () => {
  const pipeline = windowed(purging(continuousEventTime(20)));
  expect(pipeline.record('a', 1).watermark(50).record('b', 55).complete().fired()).toEqual([
    'early a',
    'early b',
  ]);
});

describe('anyOf', () => {
  test('lets each trigger count on its own, and fires once when several do', () => {
    const pipeline = windowed(anyOf(count(2), count(3)));
    for (const value of 'abcdef') pipeline.record(value, 1);
    expect(pipeline.fired()).toEqual(['early ab', 'early abc', 'early abcd', 'early abcdef']);
  });

  test('keeps one trigger’s timer when another deletes its own for the same time', () => {
    const keeps = {
      onRecord: (_value, context) => context.registerEventTimer(30),
      onEventTime: (time) => (time === 30 ? 'fire' : undefined),
    };
    const deletes = {
      onRecord: (_value, context) => (context.registerEventTimer(30), context.deleteEventTimer(30)),
      onEventTime: () => 'purge',
    };
    expect(
      windowed(anyOf(keeps, deletes)).record('a', 1).watermark(30).record('b', 2).watermark(31).fired(),
    ).toEqual(['early a', 'early ab']);
  });

  test('follows sessions as they grow', () => {
    const pipeline = windowed(anyOf(count(3), eventTime()), sessionWindow(10));
    expect(pipeline.record('a', 0).record('b', 5).watermark(13).fired()).toEqual([]);
    expect(pipeline.record('c', 14).watermark(23).fired()).toEqual(['early abc', 'onTime abc']);
  });
});

describe('earlyAndLate', () => {
  test('uses one trigger before the end and another after it, with one result on time between', () => {
    const pipeline = windowed(earlyAndLate({ early: count(2), late: count(2) }));
    pipeline.record('a', 1).record('b', 1).record('c', 1).watermark(99).record('d', 1).record('e', 1);
    expect(pipeline.fired()).toEqual(['early ab', 'onTime abc', 'late abcde']);
  });

  test('by default is the default trigger', () => {
    expect(windowed(earlyAndLate()).record('a', 1).watermark(99).record('b', 1).complete().fired()).toEqual([
      'onTime a',
      'late ab',
    ]);
  });

  test('with final as its late trigger gives one revision, as the window expires', () => {
    const pipeline = windowed(earlyAndLate({ late: final() }));
    expect(
      pipeline.record('a', 1).watermark(99).record('b', 1).record('c', 1).watermark(149).fired(),
    ).toEqual(['onTime a', 'late abc']);
  });

  test('stops its early trigger at the end', () => {
    const pipeline = windowed(earlyAndLate({ early: continuousProcessingTime(10) }));
    expect(pipeline.record('a', 1).watermark(99).advanceClock(100).fired()).toEqual(['onTime a']);
  });

  test('works in processing time', () => {
    const pipeline = windowed(earlyAndLate({ early: count(1) }), tumblingWindow(100, { time: 'processing' }));
    expect(pipeline.record('a').advanceClock(99).record('b').advanceClock(100).fired()).toEqual([
      'early a',
      'early ab',
      'onTime ab',
    ]);
  });

  test('says which early result a grown session replaces', () => {
    const { output } = windowed(earlyAndLate({ early: count(1) }), sessionWindow(10))
      .record('a', 0)
      .record('b', 5)
      .complete();
    expect(output.map(({ timing, replaces }) => [timing, replaces])).toEqual([
      ['early', undefined],
      ['early', [{ start: 0, end: 10 }]],
      ['onTime', undefined],
    ]);
  });
});

describe('final', () => {
  test('gives sessions that merge within the lateness as one result', () => {
    const pipeline = windowed(final(), sessionWindow(10))
      .record('a', 0)
      .record('b', 18)
      .watermark(40)
      .record('c', 9);
    expect(pipeline.watermark(76).fired()).toEqual([]);
    expect(pipeline.watermark(77).complete().fired()).toEqual(['onTime abc']);
  });

  test.each([
    ['with no lateness', tumblingWindow(100), 0],
    ['in processing time', tumblingWindow(100, { time: 'processing' }), 50],
    ['for a global window', globalWindow(), 0],
  ])('fires once %s', (_name, assigner, lateness) => {
    expect(windowed(final(), assigner, lateness).record('a', 1).advanceClock(200).complete().fired()).toEqual(
      ['onTime a'],
    );
  });
});

describe('a trigger of the user’s own', () => {
  test('is obeyed in each of its four answers', () => {
    const pipeline = windowed({
      onRecord: (value) => ({ c: 'continue', f: 'fire', p: 'purge', b: 'fireAndPurge' })[value],
    });
    for (const value of 'cfbcpcf') pipeline.record(value, 1);
    expect(pipeline.fired()).toEqual(['early cf', 'early cfb', 'early cf']);
  });

  test('sees the key, the window, all three times, and a state for each window', () => {
    const seen = [];
    const onRecord = (_value, { key, window, timestamp, watermark, now, state }) =>
      void seen.push([key, window, timestamp, watermark, now, ++state.count]);
    windowed({ state: { count: 0 }, onRecord })
      .watermark(3)
      .advanceClock(7)
      .record('a', 5)
      .restart()
      .record('b', 6)
      .record('c', 100);
    expect(seen).toEqual([
      ['k', { start: 0, end: 100 }, 5, 3, 7, 1],
      ['k', { start: 0, end: 100 }, 6, 3, 7, 2],
      ['k', { start: 100, end: 200 }, 100, 3, 7, 1],
    ]);
  });

  test('is cleared when its window expires, and its timers go with the window', () => {
    const calls = [];
    const pipeline = windowed({
      onRecord: (_value, context) => (context.registerEventTimer(500), context.registerProcessingTimer(500)),
      onEventTime: (time) => void calls.push(time),
      onProcessingTime: () => void calls.push('clock'),
      clear: () => void calls.push('clear'),
    });
    pipeline.record('a', 1).watermark(1000).advanceClock(1000);
    expect(calls).toEqual([149, 'clear']);
  });

  test('fails clearly on any other answer', () => {
    expect(() => windowed({ onRecord: () => true }).record('a', 1)).toThrow(
      /aggregate#1, key "k": the trigger answered true. Answer "continue"/,
    );
  });

  test.each([{ onRecord() {} }, triggers.delta(1, () => 0), purging(anyOf({ onRecord() {} }))])(
    'needs onMerge for sessions (%#)',
    (chosen) => {
      expect(() => windowed(chosen, sessionWindow(10))).toThrow(/has no onMerge/);
    },
  );
});
