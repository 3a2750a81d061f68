import type { ConnectorContext, OpenStore } from '#core';
import type { Broker } from './broker.ts';
import { Lease } from './lease.ts';
import { Membership } from './membership.ts';
import { pause } from './pause.ts';
import { ClusterError, readRecord } from './record.ts';

/** What a job that is not a cluster announces. It is `leaving`, so that no cluster counts on it. */
const SOLO = { version: '', release: '', state: 'leaving' } as const;

export interface SoloOptions {
  readonly id: string;
  readonly name: string;
  readonly leaseMs: number;
}

/** Holds a job's lease for one process, as the lock of its store. A cluster can later carry on from it. */
export async function openSoloStore(
  { register, gossip, blobs }: Broker,
  { id, name, leaseMs }: SoloOptions,
  { job, scheduler, logger, signal }: ConnectorContext,
): Promise<OpenStore> {
  const membership = new Membership({ gossip, self: { id, name, ...SOLO }, leaseMs, scheduler, logger });
  try {
    for (;;) {
      signal.throwIfAborted();
      const reading = await readRecord(register);
      const { holder } = reading.record;
      const rival = membership.find(holder);
      if (rival !== undefined) {
        throw new ClusterError(
          `The job ${job} is already running, on ${rival.name}. Stop it there first, or run both as one cluster.`,
        );
      }
      const isFree = holder === undefined || (await membership.isDead(holder));
      const lease = isFree ? await Lease.take(register, reading, id) : undefined;
      if (lease !== undefined) {
        // If the release fails, the lease ends with the silence that follows.
        const close = (): Promise<void> =>
          lease
            .release()
            .catch(() => {})
            .then(() => membership.close());
        return { ...lease.store(blobs), close };
      }
      await pause(scheduler, membership.beatMs, membership.changes$);
    }
  } catch (error) {
    await membership.close();
    throw error;
  }
}
