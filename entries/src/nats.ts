export type { ClusterHandle, ClusterStatus, NodeStatus } from '#actors/cluster';
export {
  jetStreamSink,
  jetStreamSource,
  NATS_CONNECTION,
  natsSink,
  natsSource,
  natsTransport,
  type JetStreamSinkOptions,
  type JetStreamSourceOptions,
  type MessageInfo,
  type NatsOptions,
  type NatsSinkOptions,
  type NatsSourceOptions,
  type NatsTransportOptions,
} from '#transports/nats';
export type { ClusterOptions } from './nats/cluster-options.ts';
export { clusterStatus } from './nats/cluster-status.ts';
export { jetStreamStore, type JetStreamStoreOptions } from './nats/jetstream-store.ts';
export { joinCluster } from './nats/join-cluster.ts';
