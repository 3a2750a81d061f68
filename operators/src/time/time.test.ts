import { pipe, tap } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  agg,
  aggregate,
  eventTime,
  ingestionTime,
  keyBy,
  outputTag,
  processingTime,
  reassignTime,
  tumblingWindow,
  watermarks,
} from 'millrace';
import { testPipeline } from 'millrace/testing';

/** `seen()` gives the elements since it was last called: a record as its timestamp, a watermark as `w` and its. */
function traced(operator, options) {
  const elements = [];
  const note = ({ kind, timestamp, idle }) =>
    elements.push(
      { record: timestamp, watermark: `w${timestamp}`, idleness: idle ? 'idle' : 'active' }[kind],
    );
  return Object.assign(testPipeline(pipe(operator, tap(note)), options), { seen: () => elements.splice(0) });
}

const timed = (options) => traced(eventTime((time) => time, options));
const send = (pipeline, ...times) => times.reduce((sent, time) => sent.record(time), pipeline);

describe('watermarks', () => {
  test.each([undefined, { watermarks: watermarks.monotonous() }])(
    'follow each record by one millisecond, and never go back (%#)',
    (options) => {
      expect(send(timed(options), 5, 5, 3, 9).seen()).toEqual([5, 'w4', 5, 3, 9, 'w8']);
    },
  );

  test.each([{ maxOutOfOrderness: '1s' }, { watermarks: watermarks.boundedOutOfOrderness('1s') }])(
    'trail by the allowed disorder (%#)',
    (options) => {
      expect(send(timed(options), 5000, 4500, 5001).seen()).toEqual([5000, 'w3999', 4500, 5001, 'w4000']);
    },
  );

  test('that are punctuated come only where a record says so', () => {
    const marked = watermarks.punctuated((value, timestamp) => (value % 10 === 0 ? timestamp : undefined));
    expect(send(timed({ watermarks: marked }), 5, 20, 25, 10).seen()).toEqual([5, 20, 'w20', 25, 10]);
  });

  test('that are periodic come every 200 ms, if they have moved', () => {
    const pipeline = timed({ watermarks: watermarks.periodic(watermarks.boundedOutOfOrderness(2)) });
    expect(send(pipeline, 10, 30, 20).advanceClock(199).seen()).toEqual([10, 30, 20]);
    expect(pipeline.advanceClock(1).seen()).toEqual(['w27']);
    expect(pipeline.advanceClock(1050).record(40).advanceClock(149).seen()).toEqual([40]);
    expect(pipeline.advanceClock(1).seen()).toEqual(['w37']);
  });

  test('of the user’s generator can follow the clock with no record, and its state survives a restart', () => {
    const generator = {
      state: () => ({ lag: 0 }),
      onRecord: (state, _value, timestamp) => void (state.lag = timestamp),
      onPeriod: (state, now) => now - state.lag,
    };
    const pipeline = timed({ watermarks: watermarks.periodic(generator, 100) });
    expect(pipeline.advanceClock(100).record(30).advanceClock(100).seen()).toEqual(['w100', 30, 'w170']);
    expect(pipeline.restart().advanceClock(100).seen().at(-1)).toBe('w270');
  });

  test('of a generator that hands out one object as its state are still apart for each subscription', () => {
    const shared = { highest: 0 };
    const generator = {
      state: () => shared,
      onRecord: (state, time) => void (state.highest = time),
      onPeriod: (state) => state.highest,
    };
    const options = { watermarks: watermarks.periodic(generator) };
    timed(options).record(50);
    expect(timed(options).advanceClock(200).seen()).toEqual(['w0']);
  });

  test('that were still due at a snapshot come after the restart', () => {
    const pipeline = timed({ watermarks: watermarks.periodic(watermarks.monotonous()) });
    expect(pipeline.record(10).restart().advanceClock(200).seen()).toEqual([10, 'w9']);
  });

  test.each([NaN, '5', new Date(5)])('cannot be %o', (answer) => {
    expect(() => timed({ watermarks: watermarks.punctuated(() => answer) }).record(1)).toThrow(
      /eventTime#1: watermarks.punctuated returned/,
    );
  });
});

test.each([
  [1.9, 'ms', 1],
  [-0.5, 'ms', -1],
  [1.001, 's', 1001],
  [1_700_000_000.123, 's', 1_700_000_000_123],
  [1_700_000_000_123_999, 'us', 1_700_000_000_123],
  [1_700_000_000_123_999_999n, 'ns', 1_700_000_000_123],
  [-1n, 'us', -1],
  [5n, 's', 5000],
  [new Date(77), 's', 77],
  ['1970-01-02', 'ms', 86_400_000],
  ['1970-01-01 00:00:01.5', 'ms', 1500],
  ['1970-01-01T01:00+01', 'ms', 0],
  ['1970-01-01t00:00:00.123456z', 'ms', 123],
  ['1970-01-01T00:00:00-0530', 'ms', 19_800_000],
])('the time %o in %s is the timestamp %d', (time, unit, timestamp) => {
  expect(timed({ unit }).record(time).seen()[0]).toBe(timestamp);
});

test.each([
  [1.7e18, /set unit to 'us' or 'ns'/],
  ['1700000000', /Convert it with Number\(\)/],
  ['3/4/2024', /ISO 8601/],
  ['2024-13-01', /ISO 8601/],
  ['2024-01-01T25:00', /ISO 8601/],
])('the time %o is refused with advice', (time, advice) => {
  expect(() => timed().record(time)).toThrow(advice);
});

describe('idleAfter', () => {
  test('counts from the last record, and is over with the next', () => {
    const pipeline = timed({ idleAfter: 100 });
    expect(pipeline.advanceClock(99).record(5).advanceClock(99).seen()).toEqual([5, 'w4']);
    expect(pipeline.advanceClock(1).seen()).toEqual(['idle']);
    expect(pipeline.advanceClock(1000).record(3).advanceClock(100).seen()).toEqual(['active', 3, 'idle']);
  });
});

describe('advanceWhenQuiet', () => {
  test('moves event time at the pace of the clock, and stops when records come again', () => {
    const pipeline = timed({ advanceWhenQuiet: '1s' });
    expect(pipeline.record(5001).advanceClock(1400).seen()).toEqual([
      5001,
      'w5000',
      'w6000',
      'w6200',
      'w6400',
    ]);
    expect(pipeline.record(6000).advanceClock(999).seen()).toEqual([6000]);
  });

  test('has no time to move before the first record', () => {
    expect(timed({ advanceWhenQuiet: '1s' }).advanceClock('1m').seen()).toEqual([]);
  });

  test('carries on after a restart', () => {
    const pipeline = timed({ advanceWhenQuiet: '1s' }).record(5001).restart();
    expect(pipeline.advanceClock('1s').seen().at(-1)).toBe('w6000');
  });

  test('takes silence as confirming a lone first record, but not a jump', () => {
    const options = { advanceWhenQuiet: '1s', maxJump: '1m' };
    expect(timed(options).record(5001).advanceClock('1s').seen()).toEqual([5001, 'w6000']);
    expect(send(timed(options), 5000, 5001, 4e12).advanceClock('1s').seen().at(-1)).toBe('w6000');
  });
});

describe('maxJump', () => {
  test('believes a step of exactly that size at once', () => {
    expect(send(timed({ maxJump: 10 }), 0, 1, 11, 22).seen()).toEqual([0, 1, 'w0', 11, 'w10', 22]);
  });

  test('still moves time on a stream whose every step is larger', () => {
    expect(send(timed({ maxJump: 10 }), 100, 200, 300).seen()).toEqual([100, 200, 'w99', 300, 'w199']);
  });

  test('does not let two stray records confirm each other across good ones', () => {
    expect(send(timed({ maxJump: 10 }), 0, 1, 900, 2, 901, 3).seen()).toEqual([
      0,
      1,
      'w0',
      900,
      2,
      'w1',
      901,
      3,
      'w2',
    ]);
  });

  test('can be saved while it doubts a record that is not plain data', () => {
    class Reading {
      time = 5;
    }
    const pipeline = traced(eventTime((reading) => reading.time, { maxJump: 10 }));
    expect(pipeline.record(new Reading()).restart().record(new Reading()).seen()).toEqual([5, 5, 'w4']);
  });
});

test('reassignTime replaces timestamps and watermarks, and keeps keys', () => {
  const pipeline = traced(
    pipe(
      keyBy(() => 'k'),
      reassignTime((delay, previous) => previous + delay, { maxOutOfOrderness: 1 }),
    ),
  );
  expect(pipeline.record(5, 100).watermark(500).record(7, 200).seen()).toEqual([105, 'w103', 207, 'w205']);
  expect(pipeline.records.map(({ key }) => key)).toEqual(['k', 'k']);
});

test('ingestionTime stamps records with the clock, and its watermark follows the clock on a quiet stream too', () => {
  const pipeline = traced(ingestionTime(), { now: 1050 });
  expect(pipeline.record('a').record('b').advanceClock(350).seen()).toEqual([
    1050,
    'w1049',
    1050,
    'w1199',
    'w1399',
  ]);
});

test('processingTime stamps records with the clock, and makes no watermarks', () => {
  expect(traced(processingTime(), { now: 50 }).record('a').advanceClock('1s').record('b').seen()).toEqual([
    50, 1050,
  ]);
});

describe('a window', () => {
  const starts = (...operators) => {
    const pipeline = testPipeline(pipe(...operators, aggregate({ count: agg.count() })), { now: 500 });
    return pipeline
      .record(25)
      .complete()
      .output.map(({ window }) => window.start);
  };

  test('follows the stream’s kind of time, unless it is told otherwise, and fires at completion in either', () => {
    expect(starts(eventTime(Number), tumblingWindow(10))).toEqual([20]);
    expect(starts(processingTime(), tumblingWindow(10))).toEqual([500]);
    expect(starts(eventTime(Number), tumblingWindow(10, { time: 'processing' }))).toEqual([500]);
    expect(starts(processingTime(), reassignTime(Number), tumblingWindow(10))).toEqual([20]);
  });

  test('in event time is refused on a stream with no watermarks', () => {
    expect(() => starts(processingTime(), tumblingWindow(10, { time: 'event' }))).toThrow(
      /makes no watermarks/,
    );
  });
});

test('a record whose time cannot even be read is invalid like any other', () => {
  const tag = outputTag('undated');
  const reading = (invalid) => testPipeline(eventTime((row) => row.meta.time, { invalid }));
  expect(reading(tag).record({ id: 7 }).sideOutput(tag)).toEqual([{ id: 7 }]);
  expect(() => reading().record({ id: 7 })).toThrow(
    expect.objectContaining({
      message: expect.stringMatching(/^eventTime#1: .* of the record \{"id":7\}/),
      cause: expect.any(TypeError),
    }),
  );
});
