// State that was saved by one pipeline, and is restored into an edited one.
import { concat, defer, EMPTY, from, map, NEVER, Subject, switchMap } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  decodeSnapshot,
  encodeSnapshot,
  eventTime,
  filterValues,
  foldWindow,
  keyBy,
  mapValues,
  named,
  processingTime,
  processKeyed,
  sessionWindow,
  slidingWindow,
  SnapshotError,
  trigger,
  triggers,
  tumblingWindow,
} from 'millrace';
import { held, NOTHING } from './scripts.support.ts';
import { counted, watch } from './watch.support.ts';

const count = () => aggregate({ count: agg.count() });
const numbering = (more) =>
  processKeyed({ state: () => 0, onRecord: (_value, context) => [++context.state], ...more });
const build = (source, operators) =>
  source.pipe(
    eventTime(Number),
    keyBy(() => 'k'),
    ...operators,
  );
const stored = ({ runtime }) => decodeSnapshot(encodeSnapshot(runtime.snapshot()));

/** Runs `before` over the first times, saves it, and runs `after` over the second to their end. */
function edit(before, after, { times = [[1, 2], [3]], ...options } = {}) {
  const first = watch(build(from(times[0]), before), { onComplete: 'suspend' });
  expect(first.error).toBeUndefined();
  return watch(build(from(times[1]), after), { restore: stored(first), ...options });
}

function expectRefusal(seen, message) {
  expect(seen.error).toBeInstanceOf(SnapshotError);
  expect(seen.error.message).toMatch(message);
  expect(seen.elements).toEqual([]);
}

describe('suspend', () => {
  test('completes without firing, so that the next run carries the open windows on', () => {
    const first = watch(build(from([1, 11]), [tumblingWindow(10), count()]), { onComplete: 'suspend' });
    expect([first.values.map(counted), first.completed]).toEqual([[[0, 10, 1]], true]);
    const second = watch(build(from([12]), [tumblingWindow(10), count()]), { restore: stored(first) });
    expect(second.values.map(counted)).toEqual([[10, 20, 2]]);
  });

  test('leaves windows on the clock to fire, in order, as soon as the next run finds them overdue', () => {
    const windows = (source) => source.pipe(processingTime(), slidingWindow(20, 10), count());
    const first = watch(windows(from(['a'])), { onComplete: 'suspend' });
    expect([first.values, first.scheduler.actions]).toEqual([[], []]);
    first.advanceClock(1000);
    const second = watch(windows(NEVER), { restore: stored(first), scheduler: first.scheduler });
    second.advanceClock(0);
    expect(second.values.map(counted)).toEqual([
      [-10, 10, 1],
      [0, 20, 1],
    ]);
  });
});

describe('an unnamed operator', () => {
  test('is called by its kind and its count from the source, on every build', () => {
    for (let builds = 0; builds < 2; builds++) {
      const { runtime } = watch(
        build(NEVER, [numbering(), map((each) => each), tumblingWindow(1), count(), numbering()]),
      );
      expect(runtime.explain().map(({ id }) => id)).toEqual([
        'eventTime#1',
        'processKeyed#1',
        'aggregate#1',
        'processKeyed#2',
      ]);
    }
  });

  test('keeps its state when stateless or named operators are added around it', () => {
    const passing = processKeyed({ onRecord: (value) => [value] });
    expect(
      edit([numbering()], [filterValues(() => true), numbering(), passing, named('new'), mapValues(String)])
        .values,
    ).toEqual(['3']);
  });

  test('never gives its state to a named operator of its kind that is added before it', () => {
    const passing = processKeyed({ onRecord: (value) => [value] });
    expectRefusal(edit([numbering()], [passing, named('new'), numbering()]), /named\("processKeyed#1"\)/);
  });

  test('is refused its state, before any record runs, where the list of unnamed operators has changed', () => {
    expectRefusal(
      edit([numbering()], [numbering(), numbering()]),
      /unnamed operators \[processKeyed#1\].*named\('processKeyed#1'\).*dropState/,
    );
  });

  test('gets it back under the name that the error suggests', () => {
    expect(edit([numbering()], [numbering(), numbering(), named('processKeyed#1')]).values).toEqual([3]);
  });
});

describe('a named operator', () => {
  test('finds its state wherever it has moved', () => {
    const tens = () => [numbering({ onRecord: (_value, context) => [(context.state += 10)] }), named('tens')];
    const ones = () => [numbering(), mapValues((value) => value), named('ones')];
    const { runtime } = edit([...tens(), ...ones()], [numbering(), ...ones(), ...tens()]);
    expect([runtime.stateOf('tens', 'k'), runtime.stateOf('ones', 'k')]).toEqual([30, 3]);
  });

  test('must not share its name', () => {
    expect(watch(build(EMPTY, [numbering(), named('a'), numbering(), named('a')])).error.message).toMatch(
      /two operators are called "a"/,
    );
  });

  test('that is gone is an error, unless dropState lists it', () => {
    const [before, after] = [
      [numbering(), named('old')],
      [numbering(), named('new')],
    ];
    expectRefusal(
      edit(before, after),
      /"old" fits no operator \(the pipeline has: new\).*dropState: \["old"\]/,
    );
    const dropped = edit(before, after, { dropState: ['old'] });
    expect(dropped.values).toEqual([1]);
    expect(watch(build(from([4]), after), { restore: stored(dropped) }).values).toEqual([2]);
  });

  test.each([
    [
      'another window',
      [tumblingWindow(20), count(), named('w')],
      /tumbling windows of 10ms.*now has tumbling windows of 20ms.*migrate/,
    ],
    ['another offset', [tumblingWindow(10, { offset: 1 }), count(), named('w')], /offset by 1ms/],
    ['another time', [tumblingWindow(10, { time: 'processing' }), count(), named('w')], /in processing time/],
    [
      'other aggregators',
      [tumblingWindow(10), aggregate({ count: agg.sum(Number) }), named('w')],
      /\{ count: count \}.*\{ count: sum \}/,
    ],
    [
      'another version',
      [tumblingWindow(10), count(), named('w', { version: 2 })],
      /at version 1, and the operator has version 2/,
    ],
    [
      'an older version',
      [tumblingWindow(10), count(), named('w', { version: 0, migrate: (old) => old })],
      /Run the newer code/,
    ],
    [
      'another kind',
      [numbering(), named('w', { migrate: (old) => old })],
      /by aggregate, and that name now belongs to processKeyed/,
    ],
  ])('with %s is refused the state, unless dropState lists it', (_name, after, message) => {
    const before = [tumblingWindow(10), count(), named('w')];
    expectRefusal(edit(before, after), message);
    expect(edit(before, after, { dropState: ['w'] }).values).toEqual(watch(build(from([3]), after)).values);
  });

  test('may have its aggregators in another order, and its size in other words', () => {
    const [sum, all] = [agg.sum(Number), agg.count()];
    const seen = edit(
      [tumblingWindow(1000), aggregate({ sum, all })],
      [tumblingWindow('1s'), aggregate({ all, sum })],
    );
    expect(seen.values[0].value).toEqual({ all: 3, sum: 6 });
  });
});

describe('migrate', () => {
  test('converts each key’s state once, and keeps its timers', () => {
    const calls = [];
    const migrate = (...all) => (calls.push(all), { total: all[0] });
    const before = [
      numbering({ onRecord: (_value, context) => (context.state++, context.registerEventTimer(50)) }),
      named('n'),
    ];
    const after = () => [
      processKeyed({ onRecord() {}, onEventTime: (_time, { state }) => [state] }),
      named('n', { version: 2, migrate }),
    ];
    const second = edit(before, after(), { onComplete: 'suspend' });
    expect(watch(build(EMPTY, after()), { restore: stored(second) }).values).toEqual([{ total: 2 }]);
    expect(calls).toEqual([[2, 1, 'k']]);
  });

  test.each([tumblingWindow(10), slidingWindow(10, 10), sessionWindow(10)])(
    'gets accumulators by name, and a new one starts empty (%#)',
    (assigner) => {
      const after = [
        assigner,
        aggregate({ records: agg.count(), sum: agg.sum(Number) }),
        named('w', { migrate: (old) => ({ records: old.count }) }),
      ];
      expect(edit([assigner, count(), named('w')], after).values.map(({ value }) => value)).toEqual([
        { records: 3, sum: 3 },
      ]);
    },
  );

  test('moves windows into longer ones', () => {
    const windows = (size) => [
      tumblingWindow(size),
      allowedLateness(100),
      count(),
      named('w', { migrate: (old) => old }),
    ];
    expect(edit(windows(10), windows(30), { times: [[1, 11, 21], [22]] }).values.map(counted)).toEqual([
      [0, 30, 4],
    ]);
  });

  test('may change what it gets, and the snapshot stays as it was', () => {
    const listing = (options) => [
      tumblingWindow(10),
      foldWindow([], (all, value) => [...all, value]),
      named('w', options),
    ];
    const restore = stored(watch(build(from([1]), listing()), { onComplete: 'suspend' }));
    const after = listing({ version: 2, migrate: (all) => (all.push('migrated'), all) });
    for (let runs = 0; runs < 2; runs++)
      expect(watch(build(EMPTY, after), { restore }).values[0].value).toEqual([1, 'migrated']);
  });

  test('that throws, or returns nothing, fails with the operator and the key', () => {
    const failure = (migrate) =>
      edit([numbering(), named('n')], [numbering(), named('n', { version: 2, migrate })]).error;
    expect(failure(() => JSON.parse('{'))).toMatchObject({
      operator: 'n',
      key: 'k',
      cause: expect.any(SyntaxError),
    });
    expect(failure(() => {}).message).toBe('n, key "k": migrate returned nothing. Return the new state.');
  });
});

describe.each([
  ['tumbling', tumblingWindow(10)],
  ['sliding', slidingWindow(20, 10)],
  ['session', sessionWindow(5)],
])('open %s windows need no migrate', (_name, assigner) => {
  const times = [
    [1, 2, 11, 21],
    [22, 50],
  ];
  const custom = () => trigger(triggers.anyOf(triggers.eventTime()));

  test.each([
    ['more lateness', [], [allowedLateness(15)]],
    ['less lateness', [allowedLateness(15)], []],
    ['a trigger', [allowedLateness(15)], [custom()]],
    ['the default trigger again', [custom()], []],
  ])('for %s, and each fires once', (_change, before, after) => {
    const whole = watch(build(from(times.flat()), [assigner, count()])).values;
    const second = edit([assigner, ...before, count()], [assigner, ...after, count()], { times });
    expect(second.values).toEqual(whole.filter(({ window }) => window.end > 21));
    expect(held(second.runtime)).toEqual(NOTHING);
  });
});

test('a ttl that is added applies to the keys that were saved', () => {
  const input = new Subject();
  const restore = stored(watch(build(from([1]), [numbering()]), { onComplete: 'suspend' }));
  const { runtime } = watch(
    input.pipe(
      eventTime(Number),
      filterValues(() => false),
      numbering({ ttl: 10 }),
    ),
    { restore },
  );
  expect(held(runtime).keys).toBe(1);
  input.next(12);
  expect(held(runtime).keys).toBe(0);
});

describe('an operator that the walk cannot see', () => {
  const hidden = (times, ...operators) => defer(() => build(concat(from(times), NEVER), operators));

  test('runs unnamed, but cannot be saved', () => {
    const seen = watch(hidden([1], numbering()));
    expect(seen.values).toEqual([1]);
    expect(() => seen.runtime.snapshot()).toThrow(/processKeyed: it is inside defer.*named/);
  });

  test('is saved and restored by name', () => {
    const restore = stored(watch(hidden([1], numbering(), named('n'))));
    expect(watch(hidden([2], numbering(), named('n')), { restore }).values).toEqual([2]);
    expect(watch(build(from([2]), [numbering(), named('n')]), { restore }).values).toEqual([2]);
    expect(watch(hidden([], numbering(), named('other')), { restore }).error.message).toMatch(
      /"n" fits no operator/,
    );
    expect(watch(hidden([], numbering(), named('n', { version: 2 })), { restore }).error.message).toMatch(
      /at version 1/,
    );
  });

  test('is refused state that was saved while it could be seen, since the walk must account for that', () => {
    const restore = stored(watch(build(concat(from([1]), NEVER), [numbering(), named('n')])));
    expectRefusal(watch(hidden([2], numbering(), named('n')), { restore }), /"n" fits no operator/);
  });

  test('that opens later keeps its state through a run in which it never does', () => {
    const opens = new Subject();
    const start = (restore) =>
      watch(opens.pipe(switchMap(() => hidden([1], numbering(), named('n')))), { restore });
    const first = start();
    opens.next();
    const third = start(stored(start(stored(first))));
    opens.next();
    expect(third.values).toEqual([2]);
  });
});
