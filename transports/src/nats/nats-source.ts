import type { NatsConnection, Subscription } from '@nats-io/nats-core';
import { checkCount, type Logger, type Source, type SourceBatch, type SourceReader } from '#core';
import { watchConnection } from './connectivity.ts';
import { explain, NatsError } from './errors.ts';
import { withSession } from './job-session.ts';
import { checkFilter, checkSubject } from './names.ts';
import { decoderOf, payloadOf, type DecodeOptions, type Payload, type UncheckedJson } from './payload.ts';
import { roundTrip, REQUEST_TIMEOUT_MS, type Session } from './session.ts';
import { checkNatsOptions, type NatsOptions } from './options.ts';

const DEFAULT_BUFFER = 100_000;
const MAX_BUFFERED_BYTES = 256 * 2 ** 20;

export interface NatsSourceOptions<T> extends NatsOptions, DecodeOptions<T> {
  /** It may hold wildcards. */
  readonly subject: string;
  /** A queue group, whose members share the messages. */
  readonly queue?: string | undefined;
  /** How many messages may wait for a slow job, 100,000 by default. One more, or 256 MiB, fails the attempt. */
  readonly buffer?: number | undefined;
}

/**
 * Subscribes to a core NATS subject. Core NATS cannot replay or wait, so messages are lost while the job
 * restarts or is disconnected. Use `jetStreamSource` where every message counts.
 */
export function natsSource<T = UncheckedJson>(options: NatsSourceOptions<T>): Source<T> {
  checkNatsOptions('natsSource', options, ['subject', 'queue', 'buffer', 'decode', 'invalid']);
  const { subject, queue, buffer = DEFAULT_BUFFER } = options;
  checkFilter('natsSource', subject);
  if (queue !== undefined) checkSubject('natsSource, queue', queue);
  checkCount('natsSource', 'buffer', buffer);
  const source: Source<T, undefined, Payload> = {
    name: `natsSource(${subject})`,
    replayable: false,
    invalid: options.invalid,
    decode: decoderOf('natsSource', options),
    open: (context) =>
      withSession(options, context, async (session) => {
        const reader = new SubjectReader(session, { ...options, buffer }, context.logger);
        await roundTrip(session.connection, REQUEST_TIMEOUT_MS);
        return reader;
      }),
  };
  return source;
}

type ReaderOptions = NatsSourceOptions<unknown> & { readonly buffer: number };

class SubjectReader implements SourceReader<Payload, undefined> {
  private readonly session: Session;
  private readonly subscription: Subscription;
  private readonly unwatch: () => void;
  private waiting: Payload[] = [];
  private waitingBytes = 0;
  private connected = true;
  private ended = false;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(session: Session, options: ReaderOptions, logger: Logger) {
    this.session = session;
    this.subscription = this.subscribe(session.connection, options);
    this.unwatch = watchConnection(session.connection, ({ type }) => {
      if (type === 'close') this.end(new NatsError(`The NATS connection for ${options.subject} was closed.`));
      if (type !== 'disconnect' && type !== 'reconnect') return;
      this.connected = type === 'reconnect';
      if (!this.connected)
        logger.warn(`NATS is out of reach. Messages on ${options.subject} are lost meanwhile.`);
    });
  }

  async read(): Promise<SourceBatch<Payload, undefined> | undefined> {
    if (this.waiting.length === 0 && !this.ended) await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.failure !== undefined) throw this.failure;
    const items = this.waiting;
    this.waiting = [];
    this.waitingBytes = 0;
    return items.length > 0 ? { items } : undefined;
  }

  caughtUp(): boolean {
    return this.connected;
  }

  drain(): void {
    this.end(undefined);
  }

  close(): Promise<void> {
    this.end(undefined);
    this.unwatch();
    return this.session.close();
  }

  private subscribe(connection: NatsConnection, options: ReaderOptions): Subscription {
    const { subject, queue, buffer } = options;
    return connection.subscribe(subject, {
      queue,
      callback: (error, message) => {
        if (error) return this.end(explain(`subscribe to ${subject}`, error));
        this.waiting.push(payloadOf(options, message));
        this.waitingBytes += message.data.length;
        if (this.waiting.length <= buffer && this.waitingBytes <= MAX_BUFFERED_BYTES) return this.wake?.();
        const backlog = `${this.waiting.length} messages on ${subject} are waiting, and core NATS cannot be slowed`;
        this.end(new Error(`natsSource: ${backlog}. Raise buffer, or read a stream with jetStreamSource.`));
      },
    });
  }

  private end(failure: Error | undefined): void {
    if (this.ended) return;
    this.ended = true;
    this.failure = failure;
    this.subscription.unsubscribe();
    this.wake?.();
  }
}
