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
const IN_USE = [KEYS / 100, KEYS / 10, KEYS];
/** How many records pass between two looks at the clock. */
const STRIDE = 1000;

/** It ends at whichever of its two limits comes first. */
interface Trial {
  readonly inUse: number;
  readonly checkpoints: boolean;
  readonly maxSeconds: number;
  readonly maxRecords: number;
}

interface Outcome extends Measurement {
  readonly records: number;
  readonly longestPauseMs: number;
  readonly checkpoints: number;
  /** What the median checkpoint wrote. */
  readonly bytes: number;
}

export async function checkpointCost(quick: boolean): Promise<void> {
  const rows = [];
  const measure = (trial: Trial): Promise<Outcome> =>
    inFreshProcess<typeof runTrial>(import.meta.url, 'runTrial', trial);
  for (const inUse of IN_USE) {
    const without = await measure({
      inUse,
      checkpoints: false,
      maxSeconds: quick ? 2 : 6,
      maxRecords: Infinity,
    });
    const saving = await measure({
      inUse,
      checkpoints: true,
      maxSeconds: Infinity,
      maxRecords: without.records,
    });
    checkTotals(`${inUse} keys in use, with checkpoints`, saving, without);
    rows.push({
      'keys in use': inUse,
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
export function runTrial({ inUse, checkpoints, maxSeconds, maxRecords }: Trial): Promise<Outcome> {
  const pauses = monitorEventLoopDelay({ resolution: 1 });
  const next = eventMaker(inUse);
  let [records, seconds] = [0, 0];
  function* events(): Generator<Event> {
    for (let index = 0; index < KEYS; index++)
      yield { key: `key-${index}`, time: 1_600_000_000_000, value: 1 };
    pauses.enable();
    const startedAt = performance.now();
    for (; records < maxRecords && seconds < maxSeconds; records += STRIDE) {
      for (let index = 0; index < STRIDE; index++) yield next();
      seconds = (performance.now() - startedAt) / 1000;
    }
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
      records,
      perSecond: records / seconds,
      longestPauseMs: pauses.max / 1e6,
      checkpoints: sizes.length,
      bytes: sizes.toSorted((one, other) => one - other)[sizes.length >> 1] ?? 0,
    };
  });
}
