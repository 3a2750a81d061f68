import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { Broker } from '#actors/cluster';
import { checkDuration, describe, type Duration, type Logger } from '#core';
import { JetStreamBlobs, JetStreamRegister, NatsGossip, openJetStream, type Session } from '#transports/nats';

const DEFAULT_LEASE_MS = 10_000;
const MIN_LEASE_MS = 1_000;
const MAX_REPLICAS = 5;
const MAX_NAME_LENGTH = 200;

export const DURABILITY_OPTIONS = ['replicas', 'lease', 'nodeName'];

/** How a job keeps its lease and its checkpoints in JetStream. */
export interface DurabilityOptions {
  /** The replicas of the job's own streams, when they are created: by default 3 on a cluster, else 1. */
  readonly replicas?: number | undefined;
  /** How long a connected node may be silent before others take over its work; 10 s by default. */
  readonly lease?: Duration | undefined;
  /** Names this process in `millrace status` and in metrics. The host's name by default. */
  readonly nodeName?: string | undefined;
}

export interface Identity {
  readonly id: string;
  readonly name: string;
  readonly leaseMs: number;
}

/** Checks the options, and makes an id that no node has had before. */
export function newIdentity(caller: string, { replicas, lease, nodeName }: DurabilityOptions): Identity {
  if (replicas !== undefined && !(Number.isInteger(replicas) && replicas >= 1 && replicas <= MAX_REPLICAS)) {
    throw new RangeError(
      `${caller}: replicas must be from 1 to ${MAX_REPLICAS}, but is ${describe(replicas)}.`,
    );
  }
  const leaseMs = checkDuration(caller, 'lease', lease ?? DEFAULT_LEASE_MS, MIN_LEASE_MS);
  const name = (nodeName ?? hostname()).slice(0, MAX_NAME_LENGTH);
  const id = `${name.replace(/[^A-Za-z0-9]+/g, '-').slice(0, 40)}-${randomBytes(5).toString('hex')}`;
  return { id, name: nodeName === undefined ? `${name} (pid ${process.pid})` : name, leaseMs };
}

export interface BrokerSessions {
  /** For checkpoints, which can be large. */
  readonly bulk: Session;
  /** For heartbeats and the lease, which must not wait behind them. */
  readonly control: Session;
}

/** Creates the job's streams where they are missing. */
export async function openBroker(
  { bulk, control }: BrokerSessions,
  job: string,
  { replicas }: DurabilityOptions,
  { signal, logger }: { readonly signal?: AbortSignal; readonly logger: Logger },
): Promise<Broker> {
  const register = new JetStreamRegister(await openJetStream(control.connection), job, { signal, logger });
  const blobs = new JetStreamBlobs(await openJetStream(bulk.connection), job, 'checkpoints', signal);
  await register.create(replicas);
  await blobs.create(replicas);
  return { register, blobs, gossip: new NatsGossip(control.connection, job) };
}
