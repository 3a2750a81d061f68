import type { Sink, SinkWriter } from '#core';
import { watchConnection } from './connectivity.ts';
import { explain, isClientError, NatsUnavailableError, PATIENCE_MS } from './errors.ts';
import { withSession } from './job-session.ts';
import type { Outgoing } from './outgoing.ts';
import { checkSize, encoderOf, type EncodeOptions } from './payload.ts';
import { roundTrip, type Session } from './session.ts';
import { checkNatsOptions, type NatsOptions } from './options.ts';

/** The client would buffer without limit, so past this the sink waits for the server. */
const MAX_UNCONFIRMED_BYTES = 2 ** 20;

export interface NatsSinkOptions<T> extends NatsOptions, EncodeOptions<T> {}

/**
 * Publishes each value to a core NATS subject at once, without waiting for a checkpoint. The server gets
 * every value at least once; core NATS passes it only to those who are subscribed at that moment.
 */
export function natsSink<T = unknown>(options: NatsSinkOptions<T>): Sink<T> {
  checkNatsOptions('natsSink', options, ['subject', 'encode']);
  const toMessage = encoderOf('natsSink', options);
  return {
    name: `natsSink(${typeof options.subject === 'string' ? options.subject : '…'})`,
    delivery: 'atLeastOnce',
    open: (context) => withSession(options, context, async (session) => openWriter(session, toMessage)),
  };
}

function openWriter<T>(session: Session, toMessage: (value: T) => Outgoing): SinkWriter<T> {
  const { connection } = session;
  const lost = (): Error =>
    new NatsUnavailableError('natsSink lost its connection to NATS, and perhaps some messages with it.');
  let unconfirmed = 0;
  let connected = true;
  let failure: Error | undefined;
  const unwatch = watchConnection(connection, (status) => {
    if (status.type === 'error' && isClientError(status.error, 'PermissionViolationError')) {
      failure ??= explain('publish', status.error);
    }
    if (status.type !== 'disconnect' && status.type !== 'reconnect') return;
    connected = status.type === 'reconnect';
    // The client silently drops what it had not sent, and what it was given while disconnected.
    if (unconfirmed > 0) failure ??= lost();
  });
  const flush = async (): Promise<void> => {
    if (unconfirmed > 0 && !(connected && (await roundTrip(connection, PATIENCE_MS)))) failure ??= lost();
    if (failure !== undefined) throw failure;
    unconfirmed = 0;
  };
  return {
    write(values) {
      for (const value of values) {
        const message = toMessage(value);
        checkSize(connection, message);
        connection.publish(message.subject, message.payload);
        unconfirmed += message.subject.length + message.payload.length;
      }
      return unconfirmed > MAX_UNCONFIRMED_BYTES || failure !== undefined ? flush() : undefined;
    },
    flush,
    close() {
      unwatch();
      return session.close();
    },
  };
}
