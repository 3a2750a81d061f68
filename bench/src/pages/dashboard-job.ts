/** The job that `millrace run` is given. It times itself, so that the command's start-up does not count. */
import { batchSink, defineJob, iterableSource } from 'millrace/actors';
import { eventIterable, type Event } from '../harness/events.ts';
import type { Measurement } from '../harness/measure.ts';
import { workloads } from '../harness/workloads.ts';

const records = Number(process.env['BENCH_RECORDS']);
const keys = Number(process.env['BENCH_KEYS']);
const seen = { results: 0, checksum: 0, firstReadAt: 0, lastWriteAt: 0 };

function read(): Iterable<Event> {
  const events = eventIterable(records, keys)[Symbol.iterator]();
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
  console.log(JSON.stringify({ results, checksum, perSecond } satisfies Measurement));
});

export default defineJob('watched', ({ source, sink }) => {
  sink(workloads.tumbling(source(iterableSource(read))), batchSink(write, { size: 1000 }));
});
