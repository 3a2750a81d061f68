import { JOB_OPTIONS, type JobOptions, type RunOptions } from '#actors';
import { checkNatsOptions, SETTINGS, type NatsOptions } from '#transports/nats';
import { DURABILITY_OPTIONS, type DurabilityOptions } from './broker.ts';

/** Far more often than on one machine, since `jetStreamSink` holds output back until the next one. */
const DEFAULT_CHECKPOINT_EVERY = '1s';

/**
 * A cluster always takes checkpoints, every second by default, and keeps them in JetStream. It needs no store and
 * no transport; a `jetStreamStore` or a `natsTransport` only lends it its settings.
 */
export interface ClusterOptions extends NatsOptions, DurabilityOptions, RunOptions {}

export interface ClusterSettings {
  readonly nats: NatsOptions & DurabilityOptions;
  readonly job: JobOptions;
}

/** Checks the options, and sorts them into those for NATS and those for the job. */
export function sortOptions(options: ClusterOptions): ClusterSettings {
  checkNatsOptions('joinCluster', options, [...JOB_OPTIONS, ...DURABILITY_OPTIONS, 'transport']);
  const { container, logger, scheduler, parallelism, restart, fresh, dropState, channels } = options;
  const { store, every = DEFAULT_CHECKPOINT_EVERY, ...others } = options.checkpoints ?? {};
  const ofStore = settingsOf(store, 'checkpoints.store');
  const all = [options, ofStore, settingsOf(options.transport, 'transport')];
  const { replicas = ofStore.replicas, lease = ofStore.lease, nodeName = ofStore.nodeName } = options;
  const checkpoints = { ...others, every };
  return {
    nats: { ...(all.find((one) => one.connection ?? one.servers) ?? options), replicas, lease, nodeName },
    job: { container, logger, scheduler, parallelism, restart, fresh, dropState, channels, checkpoints },
  };
}

function settingsOf(service: object | undefined, option: string): ClusterSettings['nats'] {
  if (service === undefined) return {};
  if (SETTINGS in Object(service)) return (service as { [SETTINGS]: NatsOptions })[SETTINGS];
  throw new TypeError(
    `joinCluster: a cluster's checkpoints and batches go through NATS. Leave ${option} out.`,
  );
}
