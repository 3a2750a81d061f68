/** The job that `millrace run` is given. It times itself, so that the command's start-up does not count. */
import { batchSink, defineJob, iterableSource } from 'millrace/actors';
import { eventIterable, type Event } from '../harness/events.ts';
import type { Measurement } from '../harness/measure.ts';
import { workloads } from '../harness/workloads.ts';
import { startProfile } from './profile.ts';

export interface Report extends Measurement {
  /** The share of the thread's time that went on the dashboard, in a run that was profiled. */
  readonly dashboardShare: number | undefined;
}

/** The dashboard, the coordinator's gathering of figures for it, and Node's server. */
const DASHBOARD_FILES = /\/dashboard\/|\/coordinator\/outlook\.js$|^node:(_http|net)/;

const records = Number(process.env['BENCH_RECORDS']);
const keys = Number(process.env['BENCH_KEYS']);
const seen = { results: 0, checksum: 0, firstReadAt: 0, lastWriteAt: 0 };
let stopProfile: (() => number) | undefined;

function read(): Iterable<Event> {
  const events = eventIterable(records, keys)[Symbol.iterator]();
  if (process.env['BENCH_MODE'] === 'profiled') stopProfile = startProfile(DASHBOARD_FILES);
  seen.firstReadAt = performance.now();
  return { [Symbol.iterator]: () => events };
}

function write(sums: readonly number[]): void {
  seen.results += sums.length;
  for (const sum of sums) seen.checksum += sum;
  seen.lastWriteAt = performance.now();
}

process.on('exit', () => {
  const { results, checksum, firstReadAt, lastWriteAt } = seen;
  const perSecond = (records * 1000) / (lastWriteAt - firstReadAt);
  console.log(
    JSON.stringify({ results, checksum, perSecond, dashboardShare: stopProfile?.() } satisfies Report),
  );
});

export default defineJob('watched', ({ source, sink }) => {
  sink(workloads.tumbling(source(iterableSource(read))), batchSink(write, { size: 1000 }));
});
