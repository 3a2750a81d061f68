import { openSoloStore } from '#actors/cluster';
import type { CheckpointStore } from '#core';
import { checkNatsOptions, SETTINGS, withSession, type NatsOptions } from '#transports/nats';
import { DURABILITY_OPTIONS, newIdentity, openBroker, type DurabilityOptions } from './broker.ts';

export interface JetStreamStoreOptions extends NatsOptions, DurabilityOptions {}

/**
 * Keeps a job's checkpoints in JetStream, under the job's name, so that it can carry on from any machine, alone
 * or as a cluster. State of any size is split into messages. One process has the store at a time.
 *
 * @example
 * runJob(job, { checkpoints: { store: jetStreamStore({ servers }), every: '10s' } });
 */
export function jetStreamStore(options: JetStreamStoreOptions = {}): CheckpointStore {
  checkNatsOptions('jetStreamStore', options, DURABILITY_OPTIONS);
  newIdentity('jetStreamStore', options);
  const store: CheckpointStore & { [SETTINGS]: NatsOptions } = {
    [SETTINGS]: options,
    name: 'the checkpoints in JetStream',
    open: (context) =>
      withSession(options, context, async (session) => {
        const broker = await openBroker({ bulk: session, control: session }, context.job, options, {
          logger: context.logger,
        });
        const open = await openSoloStore(broker, newIdentity('jetStreamStore', options), context);
        return { ...open, close: () => open.close().finally(() => session.close()) };
      }),
  };
  return store;
}
