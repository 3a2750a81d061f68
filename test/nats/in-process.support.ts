import { randomUUID } from 'node:crypto';
import { keyBy, mapValues, processingTime, type DataStream } from 'millrace';
import { defineJob, type Job } from 'millrace/actors';
import {
  jetStreamSink,
  jetStreamSource,
  joinCluster,
  type ClusterHandle,
  type ClusterOptions,
} from 'millrace/nats';
import { type Observable } from 'rxjs';
import { expect, onTestFinished, vi } from 'vitest';
import { decodeFrame } from '../../actors/src/wire/frame-codec.ts';
import { Admin, PATIENCE, recordingLogger, sharedServer } from '../../transports/src/nats/server.support.ts';

/** A server for the test file that imports this one. */
export const nats = sharedServer();
export const ascending = (numbers: number[]): number[] => numbers.toSorted((a, b) => a - b);

export function join(job: Job, options: ClusterOptions = {}): ClusterHandle & { log: string[] } {
  const logger = recordingLogger();
  const defaults = { servers: nats.server.url, checkpoints: { every: 100 }, restart: { delay: 10 }, logger };
  const node = joinCluster(job, { ...defaults, ...options });
  node.done.catch(() => {});
  onTestFinished(() => node.cancel().catch(() => {}));
  return Object.assign(node, { log: logger.lines });
}

/** Waits until `observer` sees the job run on exactly these nodes. */
export function runningOn(observer: ClusterHandle, ...nodes: ClusterHandle[]): Promise<void> {
  return vi.waitFor(() => {
    const { status, nodes: working } = observer.metrics();
    expect([status, working.toSorted()]).toEqual(['running', nodes.map(({ node }) => node).sort()]);
  }, PATIENCE);
}

/** A connection that can lose one frame between nodes, without a disconnect to give that away. */
export async function lossyConnection() {
  const admin = await Admin.connect(nats.server.url);
  onTestFinished(() => admin.close());
  const { connection } = admin.js;
  const publish = connection.publish.bind(connection);
  let doomed: string | undefined;
  connection.publish = (subject, payload, options) => {
    const isDoomed = subject.includes('.node.') && decodeFrame(payload as Uint8Array).message.type === doomed;
    if (isDoomed) doomed = undefined;
    else publish(subject, payload, options);
  };
  return { connection, dropNext: (type: string) => void (doomed = type) };
}

export const byValue = (numbers: Observable<number>): DataStream<number, number> =>
  numbers.pipe(
    processingTime(),
    keyBy((number) => number),
  );

/** An input and an output stream, and jobs that lead numbers from one to the other through a keyed stage. */
export async function newPipe(name: string = randomUUID()) {
  const { admin } = nats;
  const [input, output] = [await admin.addStream(), await admin.addStream()];
  const job = <T>(map: (number: number) => T, { version = '1', bounded = false } = {}): Job =>
    defineJob(
      name,
      ({ source, sink }) => {
        const numbers = byValue(source(jetStreamSource<number>({ stream: input, bounded })));
        sink(numbers.pipe(mapValues(map)), jetStreamSink({ stream: output, subject: `${output}.out` }));
      },
      { version },
    );
  const read = async <T = number>(count: number): Promise<T[]> => {
    await vi.waitFor(
      async () => expect(await admin.lastSequence(output)).toBeGreaterThanOrEqual(count),
      PATIENCE,
    );
    return admin.readAll<T>(output);
  };
  return {
    name,
    input,
    output,
    job,
    read,
    feed: (numbers: unknown[]) => admin.publish(`${input}.in`, numbers),
  };
}
