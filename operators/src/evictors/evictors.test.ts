import { pipe } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  evict,
  evictors,
  processWindow,
  reduceWindow,
  trigger,
  triggers,
  tumblingWindow,
} from 'millrace';
import { testPipeline } from 'millrace/testing';

/** What the window holds at each record. A record's value is its timestamp. */
function firings(evictor, times, windowFunction = processWindow((values) => [values])) {
  const pipeline = testPipeline(
    pipe(tumblingWindow(100), evict(evictor), trigger(triggers.count(1)), windowFunction),
  );
  for (const time of times) pipeline.record(time, time).restart();
  return pipeline.output;
}

const distance = (a, b) => Math.abs(a - b);

test.each([
  ['count keeps the last to arrive', evictors.count(2), [[30], [30, 10], [10, 20], [20, 21]]],
  [
    'count, after, leaves this result whole',
    evictors.count(1, { after: true }),
    [[30], [30, 10], [10, 20], [20, 21]],
  ],
  [
    'time keeps those less than its duration behind the newest',
    evictors.time(10),
    [[30], [30], [30], [30, 21]],
  ],
  [
    'time, after, leaves this result whole',
    evictors.time(10, { after: true }),
    [[30], [30, 10], [30, 20], [30, 21]],
  ],
  [
    'delta keeps those closer than its threshold to the last',
    evictors.delta(10, distance),
    [[30], [10], [20], [20, 21]],
  ],
  [
    'delta, after, leaves this result whole',
    evictors.delta(10, distance, { after: true }),
    [[30], [30, 10], [10, 20], [20, 21]],
  ],
])('%s', (_name, evictor, expected) => {
  expect(firings(evictor, [30, 10, 20, 21])).toEqual(expected);
});

test('an evictor of the user’s own gets entries before and after, and may change the list that it gets', () => {
  const seen = [];
  const evictor = {
    evictBefore: (entries) => entries.reverse(),
    evictAfter: (entries, { window }) => (seen.push([...entries, window]), entries.slice(0, 1)),
  };
  expect(firings(evictor, [1, 2, 3])).toEqual([[1], [2, 1], [3, 2]]);
  expect(seen[0]).toEqual([
    { value: 1, timestamp: 1 },
    { start: 0, end: 100 },
  ]);
});

test('an evictor that changes an entry leaves an earlier snapshot alone', () => {
  const evictBefore = (entries) => entries.map((entry) => Object.assign(entry, { value: entry.value + 1 }));
  const pipeline = testPipeline(
    pipe(
      tumblingWindow(100),
      evict({ evictBefore }),
      trigger(triggers.count(1)),
      aggregate({ sum: agg.sum(Number) }),
    ),
  );
  const snapshot = pipeline.record(1, 1).runtime.snapshot();
  const before = structuredClone(snapshot);
  pipeline.record(1, 1);
  expect(snapshot).toEqual(before);
});

test('an aggregate covers only the records that are kept', () => {
  const sums = firings(evictors.count(2), [1, 2, 4], aggregate({ sum: agg.sum((value) => value) }));
  expect(sums.map(({ value }) => value.sum)).toEqual([1, 3, 6]);
});

test('a window with every record evicted has an empty aggregate, and no reduced value', () => {
  expect(firings(evictors.count(0), [1], aggregate({ count: agg.count() }))).toMatchObject([
    { value: { count: 0 } },
  ]);
  expect(firings(evictors.count(0), [1], reduceWindow(Math.max))).toEqual([]);
});

test.each([() => undefined, (entries) => entries.map(({ value }) => value)])(
  'an evictor that returns no entries is told what to return (%#)',
  (evictBefore) => {
    expect(() => firings({ evictBefore }, [1])).toThrow(/evictBefore returned .* entries to keep/);
  },
);
