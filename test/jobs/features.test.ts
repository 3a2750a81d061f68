// Each pipeline runs as a job that crashes and changes its parallelism, and must give what it gives embedded.
import * as m from 'millrace';
import { defineJob, memoryStore, memoryTransport } from 'millrace/actors';
import { collectSink, testJob } from 'millrace/testing';
import { from, type Observable } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { Dice } from '../../testing/src/simulation/dice.ts';
import { embedded, Feed, feedSource, keyed, lines, range, reading, run } from './helpers.support.ts';
import { settle, sums, type Reading } from './helpers.support.ts';

type Pipeline = (first: Observable<Reading>, second: Observable<Reading>) => m.DataStream<unknown, unknown>;

const DISORDER = 20;
const whole = (input: Observable<Reading>) => keyed(input, { maxOutOfOrderness: DISORDER });
/** Some records are late. With one input, which ones does not depend on timing. */
const hasty = (input: Observable<Reading>) => keyed(input, { maxOutOfOrderness: 3 });
const counts = <K>() => m.aggregate<Reading, K, { count: number }>({ count: m.agg.count() });
const { triggers } = m;

const FEATURES: Record<string, Pipeline> = {
  'a right interval join': (first, second) =>
    whole(first).pipe(m.intervalJoin(whole(second), { lower: -5, upper: 15, type: 'right' })),
  'a full join of sessions': (first, second) =>
    whole(first).pipe(m.windowJoin(whole(second), m.sessionWindow(10), { type: 'full' })),
  'a stream joined with itself': (first) => {
    const both = whole(first);
    return both.pipe(m.intervalJoin(both, { lower: 1, upper: 30 }));
  },
  coGroup: (first, second) => whole(first).pipe(m.coGroup(whole(second), m.slidingWindow(40, 20))),
  'a window after a join, under another key': (first, second) =>
    whole(first).pipe(
      m.intervalJoin(whole(second), { lower: -20, upper: 20, type: 'left' }),
      m.mapValues(({ left }) => left),
      m.keyBy((one) => one.value % 2),
      m.tumblingWindow(50),
      sums(),
    ),
  'calendar weeks': (first) =>
    first.pipe(
      m.eventTime((one) => Date.UTC(2024, 9, 20) + one.time * 7_200_000, { maxOutOfOrderness: '6h' }),
      m.keyBy((one) => one.key),
      m.calendarWindow('week', { timeZone: 'Europe/Berlin' }),
      sums(),
    ),
  'early and late results': (first) =>
    hasty(first).pipe(
      m.tumblingWindow(40),
      m.trigger(triggers.earlyAndLate({ early: triggers.count(2), late: triggers.count(1) })),
      m.allowedLateness(10),
      counts(),
    ),
  'final results': (first) =>
    hasty(first).pipe(m.tumblingWindow(20), m.allowedLateness(8), m.trigger(triggers.final()), counts()),
  'any of two triggers': (first) =>
    hasty(first).pipe(
      m.tumblingWindow(60),
      m.trigger(triggers.purging(triggers.anyOf(triggers.count(2), triggers.eventTime()))),
      counts(),
    ),
  'sessions that replace others': (first) =>
    hasty(first).pipe(m.sessionWindow(12), m.allowedLateness(30), counts()),
  'empty windows': (first) => hasty(first).pipe(m.tumblingWindow(10, { emitEmpty: 30 }), counts()),
  'sliding count windows': (first) =>
    hasty(first).pipe(
      m.countWindow(3, 2),
      m.foldWindow('', (text, one) => text + one.value),
    ),
  'a record from the far future, with maxJump': (first) =>
    first.pipe(
      m.eventTime((one) => (one.value === 9 ? 1e12 : one.time), { maxOutOfOrderness: 5, maxJump: 100 }),
      m.keyBy((one) => one.key),
      m.tumblingWindow(30),
      counts(),
    ),
  deduplicate: (first) => hasty(first).pipe(m.deduplicate((one) => one.value % 3, { within: 40 })),
  rankWindows: (first) =>
    whole(first).pipe(
      m.slidingWindow(60, 30),
      counts(),
      m.rankWindows(2, ({ value }) => value.count),
    ),
  'state with a time to live': (first) =>
    hasty(first).pipe(
      m.processKeyed({
        state: () => ({ seen: new Set<number>() }),
        ttl: 25,
        onRecord: (one, { key, state }) => [`${key} ${[...state.seen.add(one.value)].join()}`],
      }),
    ),
  'three keyBy in a row': (first) =>
    whole(first).pipe(
      m.keyBy((one) => one.value),
      m.mapAsync(async (one) => one),
      m.keyBy((one) => [one.key, one.value > 4]),
      m.tumblingWindow(50),
      m.reduceWindow((a, b) => reading(a.key, Math.min(a.time, b.time), a.value + b.value)),
    ),
};

function prepare(pipeline: Pipeline, seed: number) {
  const dice = new Dice(seed);
  const inputs = range(2).map(() =>
    range(48).map((index) =>
      reading(`k${dice.between(0, 3)}`, index * 4 + dice.between(0, DISORDER - 1), dice.between(1, 9)),
    ),
  );
  const feeds = inputs.map(() => new Feed<Reading>());
  const output = collectSink();
  return {
    feeds,
    job: defineJob('feature', ({ source, sink }) => {
      sink(pipeline(source(feedSource(feeds[0]!)), source(feedSource(feeds[1]!))), output);
    }),
    push: (start: number, end: number) =>
      feeds.forEach((feed, side) => feed.push(...inputs[side]!.slice(start, end))),
    check: async () => {
      const expected = await embedded(pipeline(from(inputs[0]!), from(inputs[1]!)));
      expect(expected.length).toBeGreaterThan(3);
      expect(lines(output.values), `seed ${seed}`).toEqual(lines(expected));
    },
  };
}

describe.each(Object.entries(FEATURES))('%s', (_, pipeline) => {
  test('survives being cancelled past a checkpoint, and rescaled', async () => {
    const { feeds, job, push, check } = prepare(pipeline, 1);
    const used = feeds.slice(0, pipeline.length);
    const checkpoints = { store: memoryStore(), every: Infinity };
    for (const [round, parallelism] of [1, 4, 2].entries()) {
      const handle = run(job, {
        checkpoints,
        parallelism,
        transport: round === 1 ? memoryTransport() : undefined,
      });
      push(round * 16, round * 16 + 11);
      await settle(handle, ...used);
      push(round * 16 + 11, round * 16 + 16);
      await Promise.all(used.map((feed) => feed.taken()));
      await handle.cancel();
    }
    feeds.forEach((feed) => feed.end());
    await run(job, { checkpoints, parallelism: 3 }).done;
    await check();
  });

  test('survives seeded faults', async () => {
    for (const seed of range(Number(process.env.SEEDS ?? 2))) {
      const { feeds, job, push, check } = prepare(pipeline, seed);
      push(0, Infinity);
      feeds.forEach((feed) => feed.end());
      await testJob(job, { seed });
      await check();
    }
  });
});
