// One node process of the benchmarks. It takes the server's URL, the name of a job below, and a count of records.
import { keyBy, processingTime, processKeyed } from 'millrace';
import { callbackSink, defineJob, iterableSource, type Job } from 'millrace/actors';
import { joinCluster, natsSink, natsSource } from 'millrace/nats';
import { eventIterable } from '../harness/events.ts';
import { workloads } from '../harness/workloads.ts';

export interface Ping {
  readonly key: number;
  readonly sentAt: number;
}

export type NodeReport =
  | { readonly kind: 'loaded' }
  | { readonly kind: 'running'; readonly nodes: number }
  | {
      readonly kind: 'done';
      readonly results: number;
      readonly checksum: number;
      readonly firstAt: number;
      readonly lastAt: number;
    };

const [servers, name, records] = process.argv.slice(2) as [string, 'tumbling' | 'echo', string];
const totals = { results: 0, checksum: 0, firstAt: Infinity };
const now = (): number => Number(process.hrtime.bigint()) / 1e6;
const report = (message: NodeReport): Promise<unknown> => new Promise((sent) => process.send!(message, sent));

const jobs: Record<typeof name, Job> = {
  tumbling: defineJob('tumbling', ({ source, sink }) => {
    const events = iterableSource(() => {
      totals.firstAt = Math.min(totals.firstAt, now());
      return eventIterable(Number(records));
    });
    const count = callbackSink((sum: number) => {
      totals.results++;
      totals.checksum += sum;
    });
    sink(workloads.tumbling(source(events)), count);
  }),
  echo: defineJob('echo', ({ source, sink }) => {
    const answers = source(natsSource<Ping>({ subject: 'ping' })).pipe(
      processingTime(),
      keyBy((ping) => ping.key),
      processKeyed({
        state: () => ({ count: 0 }),
        onRecord: (ping, { state }) => [{ ...ping, count: ++state.count }],
      }),
    );
    sink(answers, natsSink({ subject: 'pong' }));
  }),
};

// Nodes join at the same moment, so that the job starts on all of them and nothing is replayed.
const go = new Promise((resolve) => process.once('message', resolve));
await report({ kind: 'loaded' });
await go;
const node = joinCluster(jobs[name], {
  servers,
  checkpoints: name === 'tumbling' ? { every: '1s' } : undefined,
});
process.once('SIGTERM', () => void node.leave());
process.once('disconnect', () => process.exit());
node.metrics$.subscribe(
  ({ status, nodes }) => status === 'running' && void report({ kind: 'running', nodes: nodes.length }),
);
await node.done;
await report({ kind: 'done', ...totals, lastAt: now() });
process.exit();
