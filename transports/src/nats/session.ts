import { jetstream, jetstreamManager, type JetStreamClient, type JetStreamManager } from '@nats-io/jetstream';
import { errors, type NatsConnection } from '@nats-io/nats-core';
import { connect } from '@nats-io/transport-node';
import { NatsError, NatsUnavailableError } from './errors.ts';
import type { NatsOptions } from './options.ts';
import { clientOptions, mergeSettings, settingsFromEnvironment } from './settings.ts';

const CONNECT_TIMEOUT_MS = 5_000;
/** Short, since a request that went to a dead server is never answered, and its retry will be. */
export const REQUEST_TIMEOUT_MS = 3_000;
const CLOSE_TIMEOUT_MS = 1_000;
/** Room for the headers of a message, which count toward the server's limit. */
const HEADER_ROOM = 512;

/** Servers that answered once are worth waiting for. For others, the likely cause is a wrong URL. */
const reached = new Set<string>();

/** An open connection. `close` ends it only if millrace opened it. */
export interface Session {
  readonly connection: NatsConnection;
  close(): Promise<void>;
}

export interface JetStream {
  readonly connection: NatsConnection;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
}

/** The `NATS_*` variables apply only where no server is named, so their secrets go to no other server. */
export async function openSession(options: NatsOptions, name: string): Promise<Session> {
  if (options.connection !== undefined) return borrow(options.connection);
  const settings =
    options.servers === undefined ? mergeSettings(options, settingsFromEnvironment()) : options;
  const client = clientOptions(settings);
  const connection = await connect({
    ...client,
    name,
    timeout: CONNECT_TIMEOUT_MS,
    // By default the client gives up after 20 s, and takes minutes to notice a dead server.
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    pingInterval: 2_000,
    maxPingOut: 3,
    // Otherwise every request captures a stack trace, which halves the rate of publishing.
    noAsyncTraces: true,
  }).catch((error: unknown) => {
    throw explainConnect(client.servers.join(', '), error);
  });
  reached.add(client.servers.join(', '));
  return { connection, close: () => closeAfterFlush(connection) };
}

function borrow(connection: NatsConnection): Session {
  if (!connection.isClosed()) return { connection, close: async () => {} };
  throw new NatsError(
    'The NATS connection that the job was given is closed. Keep it open until the job is done.',
  );
}

async function closeAfterFlush(connection: NatsConnection): Promise<void> {
  await roundTrip(connection, CLOSE_TIMEOUT_MS);
  await connection.close();
}

/** Whether the server confirmed, in time, everything that was sent so far. */
export function roundTrip(connection: NatsConnection, timeoutMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeoutMs, false);
    const settle = (confirmed: boolean) => (): void => {
      clearTimeout(timer);
      resolve(confirmed);
    };
    connection.flush().then(settle(true), settle(false));
  });
}

function explainConnect(servers: string, cause: unknown): NatsError {
  const reason = cause instanceof Error ? cause.message : 'the server closed the connection';
  if (cause instanceof errors.AuthorizationError) {
    return new NatsError(
      `NATS at ${servers} refused the credentials. Check the token, the user and password, or the creds or nkey file.`,
      { cause },
    );
  }
  if (/tls|ssl|certificate/i.test(reason)) {
    return new NatsError(
      `TLS with NATS at ${servers} failed: ${reason}. Check that the server uses TLS, and the CA and client certificate.`,
      { cause },
    );
  }
  // A server that refuses a client's certificate just hangs up, which the client reports as a timeout.
  const hint =
    cause instanceof errors.TimeoutError ? ' If it verifies TLS clients, check the certificate.' : '';
  return new (reached.has(servers) ? NatsUnavailableError : NatsError)(
    `Cannot reach NATS at ${servers}: ${reason}. Check the URL, and that the server is running.${hint}`,
    { cause },
  );
}

export async function openJetStream(connection: NatsConnection): Promise<JetStream> {
  const options = { timeout: REQUEST_TIMEOUT_MS, checkAPI: false };
  const manager = await jetstreamManager(connection, options);
  if (connection.info?.jetstream !== true) {
    // This server has none itself, but may be a leaf of one that does.
    await manager.getAccountInfo().catch((cause: unknown) => {
      throw new NatsError(
        `JetStream is switched off on the NATS server at ${connection.getServer()}. ` +
          'Start the server with -js, or add `jetstream {}` to its configuration.',
        { cause },
      );
    });
  }
  return { connection, manager, client: jetstream(connection, options) };
}

/** The largest payload that this connection's server takes, beside a few headers. */
export function payloadLimit(connection: NatsConnection): number {
  return (connection.info?.max_payload ?? 2 ** 20) - HEADER_ROOM;
}
