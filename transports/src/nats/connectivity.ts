import type { NatsConnection, Status } from '@nats-io/nats-core';
import type { Logger } from '#core';
import { explain } from './errors.ts';

/** Reports a connection's events until the returned function is called, or the connection closes. */
export function watchConnection(connection: NatsConnection, report: (status: Status) => void): () => void {
  const statuses = connection.status() as AsyncIterable<Status> & { stop?(): void };
  let watching = true;
  void (async () => {
    for await (const status of statuses) {
      if (!watching) return;
      report(status);
    }
  })();
  return () => {
    watching = false;
    statuses.stop?.();
  };
}

/** Logs what would otherwise show only as a job that makes no progress. */
export function reportConnection(connection: NatsConnection, logger: Logger): () => void {
  let lastError = '';
  return watchConnection(connection, (status) => {
    if (status.type === 'disconnect')
      logger.warn(`Lost the connection to NATS at ${status.server}. Reconnecting.`);
    if (status.type === 'reconnect') logger.info(`Reconnected to NATS at ${status.server}.`);
    if (status.type !== 'error' || status.error.message === lastError) return;
    lastError = status.error.message;
    logger.error(explain('serve this node', status.error).message);
  });
}
