import { headers, type Msg, type NatsConnection } from '@nats-io/nats-core';
import type { Listener, Logger, Transport } from '#core';
import { explain, NatsError, NatsUnavailableError, PATIENCE_MS } from './errors.ts';
import { FRAGMENT_HEADER, Reassembler, split } from './fragments.ts';
import { SETTINGS } from './job-session.ts';
import { openSession, payloadLimit, roundTrip, type Session } from './session.ts';
import { checkNatsOptions, type NatsOptions } from './options.ts';

const CONFIRM_TIMEOUT_MS = 2_000;
/** How long a connection stays open with nobody listening. */
const IDLE_MS = 200;

export interface NatsTransportOptions extends NatsOptions {
  /** Hears of messages that had to be dropped. The console by default. */
  readonly logger?: Pick<Logger, 'warn'> | undefined;
}

/**
 * Carries a job's batches on core NATS subjects under `millrace.`, split to fit the server's payload limit.
 * It connects on first use, and disconnects when its jobs have ended, so it keeps no process alive.
 *
 * @example
 * await runJob(job, { transport: natsTransport({ servers: 'nats://nats.internal:4222' }) }).done;
 */
export function natsTransport(options: NatsTransportOptions = {}): Transport {
  checkNatsOptions('natsTransport', options, ['logger']);
  return new NatsTransport(options);
}

class NatsTransport implements Transport {
  readonly [SETTINGS]: NatsOptions;
  private readonly logger: Pick<Logger, 'warn'>;
  private readonly listeners = new Set<Listener>();
  private opening: Promise<Session> | undefined;
  private connection: NatsConnection | undefined;
  /** Sent while the connection was still opening. */
  private waiting: [address: string, message: Uint8Array][] = [];
  private idleTimer: NodeJS.Timeout | undefined;
  private disconnecting: Promise<void> = Promise.resolve();
  private closed = false;

  constructor(options: NatsTransportOptions) {
    this[SETTINGS] = options;
    this.logger = options.logger ?? console;
  }

  async listen(address: string, receive: (message: Uint8Array) => void): Promise<Listener> {
    if (this.closed)
      throw new NatsError('natsTransport: this transport is closed. Make a new one for the job.');
    const { connection } = await this.open();
    const subject = `millrace.${address}`;
    const reassembler = new Reassembler();
    let refusal: Error | undefined;
    const subscription = connection.subscribe(subject, {
      callback: (error, message) => {
        if (error) refusal = explain(`subscribe to ${subject}`, error);
        else if (this.listeners.has(listener)) this.deliver(message, reassembler, receive);
      },
    });
    const listener: Listener = {
      close: () => {
        if (!this.listeners.delete(listener)) return;
        subscription.unsubscribe();
        this.disconnectWhenIdle();
      },
    };
    this.listeners.add(listener);
    const confirmed = await confirm(connection);
    if (confirmed && refusal === undefined) return listener;
    listener.close();
    throw refusal ?? new NatsUnavailableError(`NATS did not confirm the subscription to ${subject}.`);
  }

  send(address: string, message: Uint8Array): void {
    if (this.closed) return;
    this.disconnectWhenIdle();
    if (this.connection !== undefined) return publish(this.connection, address, message);
    this.waiting.push([address, message]);
    // Whoever listens is told why there is no connection. A sender just loses its messages.
    this.open().catch(() => {});
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    for (const listener of this.listeners) listener.close();
    await this.disconnect();
  }

  private disconnectWhenIdle(): void {
    if (this.listeners.size > 0 || this.connection === undefined) return;
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.listeners.size === 0 && void this.disconnect(), IDLE_MS);
  }

  private disconnect(): Promise<void> {
    const { opening } = this;
    clearTimeout(this.idleTimer);
    this.opening = this.connection = undefined;
    if (opening !== undefined)
      this.disconnecting = opening.then((session) => session.close()).catch(() => {});
    return this.disconnecting;
  }

  private open(): Promise<Session> {
    // The last connection must have sent everything first, or messages could change order.
    this.opening ??= this.disconnecting
      .then(() => openSession(this[SETTINGS], 'millrace transport'))
      .then(
        (session) => {
          this.connection = session.connection;
          for (const [address, message] of this.waiting.splice(0))
            publish(session.connection, address, message);
          this.disconnectWhenIdle();
          return session;
        },
        (error: unknown) => {
          this.opening = undefined;
          this.waiting = [];
          throw error;
        },
      );
    return this.opening;
  }

  private deliver(message: Msg, reassembler: Reassembler, receive: (message: Uint8Array) => void): void {
    const header = fragmentHeader(message);
    const whole = header === undefined ? message.data : reassembler.add({ header, bytes: message.data });
    if (whole === 'malformed') {
      this.logger.warn(`Dropped a malformed message on ${message.subject}. Only the job may publish there.`);
    } else if (whole !== undefined) receive(whole);
  }
}

function fragmentHeader(message: Msg): string | undefined {
  try {
    return message.headers?.get(FRAGMENT_HEADER);
  } catch {
    return '';
  }
}

function publish(connection: NatsConnection, address: string, message: Uint8Array): void {
  if (connection.isClosed() || connection.isDraining()) return;
  const subject = `millrace.${address}`;
  const limit = payloadLimit(connection);
  if (message.length <= limit) return connection.publish(subject, message);
  for (const { header, bytes } of split(message, limit)) {
    const fragmentHeaders = headers();
    fragmentHeaders.set(FRAGMENT_HEADER, header);
    connection.publish(subject, bytes, { headers: fragmentHeaders });
  }
}

async function confirm(connection: NatsConnection): Promise<boolean> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!connection.isClosed() && performance.now() < deadline) {
    if (await roundTrip(connection, CONFIRM_TIMEOUT_MS)) return true;
  }
  return false;
}
