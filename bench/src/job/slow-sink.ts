/** Backpressure: behind a sink that is a hundred times slower than its source, memory must not follow the input. */
import { setTimeout as sleep } from 'node:timers/promises';
import { mapValues } from 'millrace';
import { callbackSink, defineJob, iterableSource, runJob } from 'millrace/actors';
import {
  checkTotals,
  eventIterable,
  inFreshProcess,
  keyed,
  megabytes,
  printTable,
  rate,
  type Measurement,
} from '../harness/index.ts';

const SLOWER = 100;
const SAMPLES = 10;
const RECORDS_BETWEEN_WAITS = 100;

interface Outcome extends Measurement {
  /** The most that was held after a full collection. */
  readonly held: number;
}

export async function slowSink(quick: boolean): Promise<void> {
  const drain = (records: number, perSecond: number): Promise<Outcome> =>
    inFreshProcess<typeof runInto>(import.meta.url, 'runInto', records, perSecond);
  const free = await drain(quick ? 2_000_000 : 10_000_000, Infinity);
  const rows = [];
  for (const records of quick ? [20_000, 200_000] : [100_000, 1_000_000]) {
    const { perSecond, held } = await drain(records, free.perSecond / SLOWER);
    rows.push({ records, rate: rate(perSecond), 'most memory held': megabytes(held) });
  }
  printTable(`A sink ${SLOWER} times slower than the ${rate(free.perSecond)} that the job can give`, rows);
}

/** Sends every record through a `keyBy` to a sink that takes `perSecond` of them. */
export async function runInto(records: number, perSecond: number): Promise<Outcome> {
  const totals = { results: 0, checksum: 0 };
  const startedAt = performance.now();
  let held = 0;
  const take = (value: number): Promise<void> | undefined => {
    totals.checksum += value;
    if (++totals.results % RECORDS_BETWEEN_WAITS !== 0 || perSecond === Infinity) return undefined;
    if (totals.results % (records / SAMPLES) === 0) held = Math.max(held, memoryHeld());
    const aheadMs = startedAt + (totals.results * 1000) / perSecond - performance.now();
    return aheadMs > 0 ? sleep(aheadMs) : undefined;
  };
  const job = defineJob('slow', ({ source, sink }) => {
    const events = keyed(source(iterableSource(() => eventIterable(records))));
    sink(events.pipe(mapValues((event) => event.value)), callbackSink(take));
  });
  await runJob(job, { parallelism: 2, checkpoints: { every: '1s' } }).done;
  const outcome = { ...totals, perSecond: (records * 1000) / (performance.now() - startedAt), held };
  let checksum = 0;
  for (const { value } of eventIterable(records)) checksum += value;
  checkTotals('the slow sink', totals, { results: records, checksum });
  return outcome;
}

function memoryHeld(): number {
  globalThis.gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
