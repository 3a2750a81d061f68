/** What a checkpoint every second costs a job that holds a million keys, by how many of them are in use. */
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { processKeyed, type StreamOperator } from 'millrace';
import { defineJob, iterableSource, runJob } from 'millrace/actors';
import { directoryStore } from 'millrace/node';
import {
  checkTotals,
  eventMaker,
  inFreshProcess,
  keyed,
  megabytes,
  printTable,
  rate,
  type Event,
  type Measurement,
} from '../harness/index.ts';
import { inScratchFolder } from './scratch.ts';
import { totalsSink } from './totals-sink.ts';

const KEYS = 1_000_000;
/** More keys in use make records slower, so each trial has enough of them for some seconds. */
const TRIALS: readonly Trial[] = [
  { keys: KEYS, inUse: KEYS / 100, records: 12_000_000 },
  { keys: KEYS, inUse: KEYS / 10, records: 6_000_000 },
  { keys: KEYS, inUse: KEYS, records: 4_000_000 },
];

interface Trial {
  readonly keys: number;
  readonly inUse: number;
  readonly records: number;
}

interface Outcome extends Measurement {
  readonly longestPauseMs: number;
  readonly checkpoints: number;
  /** What the median checkpoint wrote. */
  readonly bytes: number;
}

export async function checkpointCost(quick: boolean): Promise<void> {
  const rows = [];
  for (const whole of TRIALS) {
    const trial = quick ? { ...whole, records: whole.records / 4 } : whole;
    const without = await inFreshProcess<typeof runTrial>(import.meta.url, 'runTrial', trial, false);
    const saving = await inFreshProcess<typeof runTrial>(import.meta.url, 'runTrial', trial, true);
    checkTotals(`${trial.inUse} keys in use, with checkpoints`, saving, without);
    rows.push({
      'keys in use': trial.inUse,
      'no checkpoints': rate(without.perSecond),
      'one a second': rate(saving.perSecond),
      drop: `${Math.round(100 * (1 - saving.perSecond / without.perSecond))}%`,
      'longest pause, ms': Math.round(saving.longestPauseMs),
      'with none, ms': Math.round(without.longestPauseMs),
      checkpoints: saving.checkpoints,
      'median size': megabytes(saving.bytes),
    });
  }
  printTable('A running sum for each of a million keys, with checkpoints on disk', rows);
}

/** Like the process workload, but one record in a hundred tells its key's sum, however seldom that key comes. */
function runningSums(): StreamOperator<Event, string, number, string> {
  return processKeyed({
    state: () => ({ count: 0, sum: 0 }),
    onRecord({ value }: Event, { state }) {
      state.count++;
      state.sum += value;
      return value === 0 ? [state.sum] : undefined;
    },
  });
}

/** Gives every key its state, and times only the records after that. They go evenly to the keys in use. */
export function runTrial({ keys, inUse, records }: Trial, checkpoints: boolean): Promise<Outcome> {
  const pauses = monitorEventLoopDelay({ resolution: 1 });
  const next = eventMaker(inUse);
  let [startedAt, endedAt] = [NaN, NaN];
  function* events(): Generator<Event> {
    for (let index = 0; index < keys; index++)
      yield { key: `key-${index}`, time: 1_600_000_000_000, value: 1 };
    pauses.enable();
    startedAt = performance.now();
    for (let index = 0; index < records; index++) yield next();
    endedAt = performance.now();
  }
  const output = totalsSink();
  const job = defineJob('large', ({ source, sink }) => {
    sink(keyed(source(iterableSource(events))).pipe(runningSums()), output.sink);
  });
  return inScratchFolder(async (folder) => {
    const handle = runJob(job, {
      checkpoints: checkpoints ? { store: directoryStore(folder), every: '1s' } : undefined,
    });
    await handle.done;
    const sizes = handle.metrics().checkpoints.recent.map(({ bytes }) => bytes);
    return {
      ...output.totals,
      perSecond: (records * 1000) / (endedAt - startedAt),
      longestPauseMs: pauses.max / 1e6,
      checkpoints: sizes.length,
      bytes: sizes.toSorted((one, other) => one - other)[sizes.length >> 1] ?? 0,
    };
  });
}
