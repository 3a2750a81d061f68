import type { NatsConnection } from '@nats-io/nats-core';
import type { ConnectorContext } from '#core';
import { openSession, type Session } from './session.ts';
import type { NatsOptions } from './options.ts';

/** Register a NATS connection under this token in a job's `container`, and its connectors use that. */
export const NATS_CONNECTION = 'millrace.nats.connection';

/** The key under which a transport or a store keeps its settings, for connectors that have none. */
export const SETTINGS = Symbol('NATS settings');

/** Connects as `options` say, else as the job does, else as the `NATS_*` variables say. */
export function openJobSession(options: NatsOptions, context: ConnectorContext): Promise<Session> {
  const connection = context.service<NatsConnection>(NATS_CONNECTION);
  const lent = ['millrace.transport', 'millrace.store'].map(
    (token) => context.service<{ [SETTINGS]?: NatsOptions }>(token)?.[SETTINGS],
  );
  const named = [options, { connection }, ...lent].find((one) => one?.connection ?? one?.servers);
  return openSession(named ?? options, `millrace ${context.job}`);
}

/** Builds something on a session, which is closed again if that fails. */
export async function withSession<T>(
  options: NatsOptions,
  context: ConnectorContext,
  build: (session: Session) => Promise<T>,
): Promise<T> {
  const session = await openJobSession(options, context);
  try {
    return await build(session);
  } catch (error) {
    await session.close();
    throw error;
  }
}
