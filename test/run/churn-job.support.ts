/** An endless job whose keys come and go. Every thread of it prints how much memory it holds. */
import { threadId } from 'node:worker_threads';
import {
  agg,
  aggregate,
  eventTime,
  filterValues,
  keyBy,
  processKeyed,
  sessionWindow,
  slidingWindow,
} from 'millrace';
import { defineJob, iterableSource } from 'millrace/actors';
import { fileSink } from 'millrace/node';

const LIVE_KEYS = 5000;
const RECORDS_PER_KEY = 20;

function* visits(): Generator<{ user: number; time: number }> {
  for (let time = 0; ; time++)
    yield { user: Math.floor(time / RECORDS_PER_KEY) + ((time * 7919) % LIVE_KEYS), time };
}

setInterval(() => {
  globalThis.gc!();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  console.log(JSON.stringify({ threadId, held: heapUsed + arrayBuffers, rss }));
}, Number(process.env['SAMPLE_MS'])).unref();

export default defineJob('churn', ({ source, sink }) => {
  const byUser = source(iterableSource(visits)).pipe(
    eventTime((visit) => visit.time),
    keyBy((visit) => visit.user),
  );
  const results = {
    sliding: byUser.pipe(slidingWindow('60s', '20s'), aggregate({ count: agg.count() })),
    sessions: byUser.pipe(sessionWindow('10s'), aggregate({ count: agg.count() })),
  };
  for (const [name, counts] of Object.entries(results)) {
    sink(counts.pipe(filterValues(({ key }) => key % 1000 === 0)), fileSink(`${name}.jsonl`));
  }
  const tenthVisits = byUser.pipe(
    processKeyed({
      state: () => ({ visits: 0 }),
      onRecord: ({ user }, { state }) => (++state.visits === 10 && user % 1000 === 0 ? [user] : []),
      ttl: '60s',
    }),
  );
  sink(tenthVisits, fileSink('tenth.jsonl'));
});
