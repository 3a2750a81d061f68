import { asyncScheduler } from 'rxjs';
import { surveyCluster, type ClusterStatus } from '#actors/cluster';
import {
  checkNatsOptions,
  JetStreamRegister,
  NatsGossip,
  openJetStream,
  openSession,
  type NatsOptions,
} from '#transports/nats';

/**
 * A job's nodes, coordinator, attempt and last checkpoint, or `undefined` if it has never run on this NATS
 * account. It listens to the nodes for about a second, and changes nothing.
 */
export async function clusterStatus(
  job: string,
  options: NatsOptions = {},
): Promise<ClusterStatus | undefined> {
  if (typeof job !== 'string')
    throw new TypeError("clusterStatus: give the job's name, as defineJob has it.");
  checkNatsOptions('clusterStatus', options, []);
  const session = await openSession(options, 'millrace status');
  try {
    const register = new JetStreamRegister(await openJetStream(session.connection), job);
    if (!(await register.exists())) return undefined;
    return await surveyCluster({ register, gossip: new NatsGossip(session.connection, job) }, asyncScheduler);
  } finally {
    await session.close();
  }
}
