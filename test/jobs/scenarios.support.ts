// Jobs for the simulation. Each one's output is the same however its inputs interleave, so an embedded run
// on the same input says what it must be.
import {
  agg,
  aggregate,
  allowedLateness,
  calendarWindow,
  eventTime,
  intervalJoin,
  keyBy,
  mapAsync,
  mapValues,
  outputTag,
  processKeyed,
  sessionWindow,
  sideOutput,
  sideOutputLateData,
  slidingWindow,
  tumblingWindow,
  union,
  values,
  windowJoin,
  type DataStream,
} from 'millrace';
import { defineJob, iterableSource, type Job, type Source } from 'millrace/actors';
import { collectSink, testJob } from 'millrace/testing';
import { from, lastValueFrom, toArray, type Observable } from 'rxjs';
import { expect } from 'vitest';
import { Dice } from '../../testing/src/simulation/dice.ts';
import { lines, range, reading, type Reading } from './helpers.support.ts';

type Pipelines = (first: Observable<Reading>, second: Observable<Reading>) => DataStream<unknown, unknown>[];

const DISORDER = 30;
const sums = () => aggregate({ count: agg.count(), sum: agg.sum((one: Reading) => one.value) });
const keyed = (readings: Observable<Reading>, maxOutOfOrderness = DISORDER) =>
  readings.pipe(
    eventTime((one) => one.time, { maxOutOfOrderness }),
    keyBy((one) => one.key),
  );

const late = outputTag<Reading>('late');

const SCENARIOS: Record<string, Pipelines> = {
  'late records': (first) => {
    const windows = keyed(first, 5).pipe(
      tumblingWindow(20),
      allowedLateness(5),
      sideOutputLateData(late),
      sums(),
    );
    return [windows, windows.pipe(sideOutput(late))];
  },
  'two shuffles': (first) => [
    keyed(first).pipe(
      slidingWindow(60, 20),
      sums(),
      keyBy((result) => result.value.count % 3),
      tumblingWindow(100),
      aggregate({ sum: agg.sum((result) => result.value.sum) }),
    ),
  ],
  'sessions of a union': (first, second) => [
    union(keyed(first), keyed(second)).pipe(sessionWindow(15), sums()),
  ],
  'keyed state, timers and calls': (first) => [
    keyed(first).pipe(
      mapAsync(async (one) => one.value, { concurrency: 2 }),
      processKeyed({
        state: () => ({ total: 0 }),
        onRecord(value, context) {
          context.registerEventTimer(context.timestamp + 40);
          return [`${context.key} ${(context.state.total += value)}`];
        },
        onEventTime(time, context) {
          const { total } = context.state;
          if (total % 2 === 0) context.clearState();
          return [`${context.key} ${total} at ${time}`];
        },
      }),
    ),
  ],
  joins: (first, second) => {
    const [left, right] = [keyed(first), keyed(second)];
    return [
      left.pipe(intervalJoin(right, { lower: -10, upper: 20, type: 'full' })),
      left.pipe(windowJoin(right, tumblingWindow(50), { type: 'left' })),
    ];
  },
  'calendar days, with no key': (first) => [
    first.pipe(
      eventTime((one) => Date.UTC(2024, 2, 1) + one.time * 3_600_000, { maxOutOfOrderness: `${DISORDER}h` }),
      calendarWindow('day', { timeZone: 'America/New_York' }),
      sums(),
      mapValues(({ window, value }) => ({ ...window, ...value })),
    ),
  ],
};

export const SCENARIO_NAMES = Object.keys(SCENARIOS);

function readings(dice: Dice, count: number): Reading[] {
  return range(count).map((index) =>
    reading(`k${dice.between(0, 5)}`, index * 6 + dice.between(0, DISORDER - 1), dice.between(1, 9)),
  );
}

/** Deals the readings out to splits of very different lengths, so that some end long before the others. */
function splitSource(all: readonly Reading[]): Source<Reading, number> {
  const splits = [all.slice(0, 2), [], all.slice(2)];
  return {
    name: 'splitSource',
    replayable: true,
    splits: () => splits.map((_, index) => ({ id: String(index) })),
    open: (context) => iterableSource(() => splits[Number(context.split.id)]!).open(context),
  };
}

export interface Scenario {
  readonly job: Job;
  /** Throws unless the sinks hold exactly what an embedded run gives. */
  check(): Promise<void>;
}

export function scenario(name: string, seed: number, count = 40): Scenario {
  const dice = new Dice(seed);
  const [first, second] = [readings(dice, count), readings(dice, dice.between(0, count))];
  const pipelines = SCENARIOS[name]!;
  const embedded = pipelines(from(first), from(second));
  const sinks = embedded.map(() => collectSink());
  return {
    job: defineJob(name, ({ source, sink }) => {
      const streams = pipelines(source(iterableSource(() => first)), source(splitSource(second)));
      streams.forEach((stream, index) => sink(stream, sinks[index]!));
    }),
    async check() {
      const expected = await Promise.all(
        embedded.map((stream) => lastValueFrom(stream.pipe(values(), toArray()))),
      );
      expect(expected[0]!.length).toBeGreaterThan(0);
      expect(
        sinks.map((sink) => lines(sink.values)),
        `${name}, seed ${seed}`,
      ).toEqual(expected.map(lines));
    },
  };
}

/** Runs the scenario that `seed` picks, and gives the faults that it met. `SEED=n` replays one. */
export async function simulate(seed: number): Promise<readonly string[]> {
  const chosen = scenario(SCENARIO_NAMES[seed % SCENARIO_NAMES.length]!, seed);
  const { faults } = await testJob(chosen.job, {
    seed,
    channels: { credit: new Dice(seed).pick([1, 3, 64]) },
  });
  await chosen.check();
  return faults;
}

export function seeds(count: number): number[] {
  return process.env.SEED ? [Number(process.env.SEED)] : range(count).map((index) => index + 1);
}
