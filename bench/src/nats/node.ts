// One node process of the benchmarks. It takes the server's URL, the name of a workload or an echo job, and a count of records.
import { keyBy, processingTime, processKeyed } from 'millrace';
import { callbackSink, defineJob, iterableSource, type Job } from 'millrace/actors';
import { jetStreamSink, jetStreamSource, joinCluster, natsSink, natsSource } from 'millrace/nats';
import { eventIterable, type WorkloadName } from '../harness/events.ts';
import { workloads } from '../harness/workloads.ts';

export interface Ping {
  readonly key: number;
  readonly sentAt: number;
}

/** Answers each ping: through core NATS, or exactly once from one stream to another. */
export type EchoJob = 'plain' | 'durable';

export type NodeReport =
  | { readonly kind: 'loaded' }
  | { readonly kind: 'running'; readonly nodes: number; readonly coordinates: boolean }
  | {
      readonly kind: 'done';
      readonly results: number;
      readonly checksum: number;
      readonly firstAt: number;
      readonly lastAt: number;
    };

const [servers, name, records] = process.argv.slice(2) as [string, WorkloadName | EchoJob, string];
const totals = { results: 0, checksum: 0, firstAt: Infinity };
const now = (): number => Number(process.hrtime.bigint()) / 1e6;
const report = (message: NodeReport): Promise<unknown> => new Promise((sent) => process.send!(message, sent));

function workloadJob(workload: WorkloadName): Job {
  return defineJob(workload, ({ source, sink }) => {
    const events = iterableSource(() => {
      totals.firstAt = Math.min(totals.firstAt, now());
      return eventIterable(Number(records));
    });
    const count = callbackSink((sum: number) => {
      totals.results++;
      totals.checksum += sum;
    });
    sink(workloads[workload](source(events)), count);
  });
}

function echoJob(kind: EchoJob): Job {
  return defineJob(kind, ({ source, sink }) => {
    const pings =
      kind === 'plain' ? natsSource<Ping>({ subject: 'ping' }) : jetStreamSource<Ping>({ stream: 'PING' });
    const answers = source(pings).pipe(
      processingTime(),
      keyBy((ping) => ping.key),
      processKeyed({
        state: () => ({ count: 0 }),
        onRecord: (ping, { state }) => [{ ...ping, count: ++state.count }],
      }),
    );
    sink(
      answers,
      kind === 'plain' ? natsSink({ subject: 'pong' }) : jetStreamSink({ stream: 'PONG', subject: 'pong' }),
    );
  });
}

// The faults are meant, so their warnings would only clutter the tables.
const logger = { debug() {}, info() {}, warn() {}, error: console.error };

// Nodes join at the same moment, so that the job starts on all of them and nothing is replayed.
const go = new Promise((resolve) => process.once('message', resolve));
await report({ kind: 'loaded' });
await go;
const node = joinCluster(name === 'plain' || name === 'durable' ? echoJob(name) : workloadJob(name), {
  servers,
  logger,
});
process.once('SIGTERM', () => void node.leave());
process.once('disconnect', () => process.exit());
node.metrics$.subscribe(({ status, nodes }) => {
  // The coordinator lists itself first.
  if (status === 'running')
    void report({ kind: 'running', nodes: nodes.length, coordinates: nodes[0] === node.node });
});
await node.done;
await report({ kind: 'done', ...totals, lastAt: now() });
process.exit();
