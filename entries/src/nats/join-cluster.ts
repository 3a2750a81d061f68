import { checkJob, type Job } from '#actors';
import { ClusterNode, type ClusterHandle, type OpenBroker } from '#actors/cluster';
import type { Logger } from '#core';
import {
  NATS_CONNECTION,
  natsTransport,
  openSession,
  reportConnection,
  type Session,
} from '#transports/nats';
import { newIdentity, openBroker } from './broker.ts';
import { sortOptions, type ClusterOptions, type ClusterSettings } from './cluster-options.ts';

/**
 * Makes this process a node of the job's cluster, which is all who join under the job's name on the same
 * NATS account. They elect a coordinator, share the subtasks, and carry on from the last checkpoint when one
 * comes or goes. `done` settles on every node when the job finishes or fails, and on this one when it leaves.
 *
 * @example
 * const node = joinCluster(job, { servers: 'nats://nats.internal:4222' });
 * process.once('SIGTERM', () => void node.leave());
 * await node.done;
 */
export function joinCluster(job: Job, options: ClusterOptions = {}): ClusterHandle {
  checkJob('joinCluster', job);
  const { nats, job: jobOptions } = sortOptions(options);
  const identity = newIdentity('joinCluster', nats);
  const channels = { ...jobOptions.channels, timeout: jobOptions.channels?.timeout ?? identity.leaseMs };
  return new ClusterNode(job, {
    ...identity,
    job: { ...jobOptions, channels },
    connect: (signal, logger) => connect(job.name, nats, signal, logger),
  });
}

async function connect(
  job: string,
  options: ClusterSettings['nats'],
  signal: AbortSignal,
  logger: Logger,
): Promise<OpenBroker> {
  const sessions: Session[] = [];
  const open = async (purpose: string): Promise<Session> => {
    const session = await openSession(options, `millrace ${job} ${purpose}`);
    sessions.push(session);
    return session;
  };
  const closeSessions = (): Promise<unknown> => Promise.all(sessions.map((session) => session.close()));
  try {
    const control = await open('control');
    const bulk = await open('data');
    const broker = await openBroker({ bulk, control }, job, options, { signal, logger });
    const transport = natsTransport({ connection: bulk.connection, logger });
    const stopReporting = reportConnection(bulk.connection, logger);
    const close = async (): Promise<void> => {
      stopReporting();
      await transport.close();
      await closeSessions();
    };
    return { ...broker, transport, services: new Map([[NATS_CONNECTION, bulk.connection]]), close };
  } catch (error) {
    await closeSessions();
    throw error;
  }
}
