import type { Job } from 'millrace/actors';
import { joinCluster, type ClusterHandle, type ClusterOptions } from 'millrace/nats';
import { duration, wholeNumber } from '../flags.ts';
import { connectionFromFlags } from './connection.ts';
import type { NatsFlags } from './flags.ts';

/** Starts a node as `millrace run --nats` describes it. */
export function joinFromFlags(job: Job, flags: NatsFlags, options: ClusterOptions): ClusterHandle {
  return joinCluster(job, {
    ...options,
    ...connectionFromFlags(flags),
    replicas:
      flags.replicas === undefined ? undefined : wholeNumber('--replicas', flags.replicas, { max: 5 }),
    lease: flags.lease === undefined ? undefined : duration('--lease', flags.lease),
    nodeName: flags['node-name'],
  });
}
