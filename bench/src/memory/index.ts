import {
  agg,
  aggregate,
  keyBy,
  mapValues,
  processKeyed,
  record,
  sessionWindow,
  slidingWindow,
  tumblingWindow,
  values,
  watermark,
  type DataStream,
  type StreamElement,
  type WindowAssigner,
} from 'millrace';
import { Subject } from 'rxjs';
import { checkTotals, inFreshProcess, megabytes, printTable, totalsOf, type Row } from '../harness/index.ts';

type Keyed = DataStream<number, string>;

const summed =
  (assigner: WindowAssigner<number, string>) =>
  (keyed: Keyed): Keyed =>
    keyed.pipe(
      assigner,
      aggregate({ sum: agg.sum(() => 1) }),
      mapValues((result) => result.value.sum),
    );

/** Each pipeline, and how many results of 1 it gives for a key with one record. */
const PIPELINES: Record<string, [(keyed: Keyed) => Keyed, number]> = {
  tumbling: [summed(tumblingWindow('1h')), 1],
  sliding: [summed(slidingWindow('1h', '15m')), 4],
  session: [summed(sessionWindow('1h')), 1],
  'processKeyed with ttl': [
    processKeyed({ state: () => ({ seen: 0 }), onRecord: (_, { state }) => [++state.seen], ttl: '1h' }),
    1,
  ],
};

/** The heap that keys take, and what is left of it when they have expired. */
export async function run({ quick }: { quick: boolean }): Promise<void> {
  const keys = quick ? 100_000 : 1_000_000;
  const rows: Row[] = [];
  for (const pipeline of Object.keys(PIPELINES)) {
    const { open, expired } = await inFreshProcess<typeof heapOf>(import.meta.url, 'heapOf', pipeline, keys);
    rows.push({
      pipeline,
      heap: megabytes(open),
      'bytes a key': Math.round(open / keys),
      'left after expiry': megabytes(Math.max(0, expired)),
    });
  }
  printTable(`${keys.toLocaleString('en-US')} keys with one record each, the keys' text included`, rows);
}

export async function heapOf(pipeline: string, keys: number): Promise<{ open: number; expired: number }> {
  const [build, resultsPerKey] = PIPELINES[pipeline]!;
  const input = new Subject<StreamElement<number>>();
  const totals = totalsOf(build(input.pipe(keyBy((id) => `key-${id}`))).pipe(values()));
  const start = Date.parse('2025-01-01T00:00:00Z');

  const before = liveBytes();
  for (let id = 0; id < keys; id++) input.next(record(id, start + id));
  const open = liveBytes() - before;
  input.next(watermark(start + 86_400_000));
  const expired = liveBytes() - before;

  input.complete();
  checkTotals(pipeline, await totals, { results: keys * resultsPerKey, checksum: keys * resultsPerKey });
  return { open, expired };
}

function liveBytes(): number {
  // Array buffers are freed in the background, and only the next collection waits for that.
  globalThis.gc!();
  globalThis.gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
