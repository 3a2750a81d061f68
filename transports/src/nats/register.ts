import { headers } from '@nats-io/nats-core';
import type { Logger } from '#core';
import { isConflict, NatsError, NatsUnavailableError, patiently } from './errors.ts';
import { jobSubject, token } from './names.ts';
import type { JetStream } from './session.ts';
import {
  ensureStream,
  findStream,
  hasHeader,
  lastMessage,
  messageAt,
  requireStream,
  type OwnStream,
} from './streams.ts';

/** Stray messages on the subject must not push the last good value out. */
const HISTORY = 256;
/** Tells the job's own writes from strays. A damaged write of its own must not be passed over like those. */
const OWN_HEADER = 'Millrace-Register';

export interface RegisterOptions {
  readonly signal?: AbortSignal | undefined;
  /** Hears of stray messages. */
  readonly logger?: Logger | undefined;
}

interface Reading {
  readonly revision: number;
  readonly value: Uint8Array | undefined;
}

/**
 * One value, changed only by compare-and-set. It has a stream to itself, because only the check on a whole
 * stream's last sequence is atomic on every replicated server; the one behind key-value buckets is not.
 */
export class JetStreamRegister {
  private readonly js: JetStream;
  private readonly stream: OwnStream;
  private readonly signal: AbortSignal | undefined;
  private readonly logger: Logger | undefined;
  private conflicted = false;
  private reportedStray = 0;

  constructor(js: JetStream, job: string, { signal, logger }: RegisterOptions = {}) {
    this.js = js;
    this.signal = signal;
    this.logger = logger;
    this.stream = {
      name: `MILLRACE_LEASE_${token(job)}`,
      subject: `${jobSubject(job)}.lease`,
      description: 'millrace: the coordinator and the last complete checkpoint of a job',
      history: HISTORY,
    };
  }

  get name(): string {
    return this.stream.name;
  }

  create(replicas: number | undefined): Promise<void> {
    return ensureStream(this.js, this.stream, replicas);
  }

  async exists(): Promise<boolean> {
    return (await findStream(this.js, this.name, this.signal)) !== undefined;
  }

  async read(): Promise<Reading> {
    const { js, name, signal } = this;
    const last = this.conflicted ? null : await lastMessage(js, name, this.stream.subject, signal);
    return last !== null && hasHeader(last, OWN_HEADER)
      ? { revision: last.seq, value: last.data }
      : this.search();
  }

  /** The new revision, or `undefined` on a conflict, which may be with an earlier try of this same write. */
  async write(value: Uint8Array, revision: number): Promise<number | undefined> {
    const own = headers();
    own.set(OWN_HEADER, '1');
    const publish = (): Promise<number | undefined> =>
      this.js.client
        .publish(this.stream.subject, value, { headers: own, expect: { lastSequence: revision } })
        .then(
          (ack) => ack.seq,
          (error: unknown) => (isConflict(error) ? undefined : Promise.reject(error)),
        );
    const written = await patiently(`write to the stream ${this.name}`, publish, this.signal);
    this.conflicted = written === undefined;
    return written;
  }

  /**
   * Looks behind strays, and behind messages deleted by hand, after which some servers no longer find any by
   * subject. Taking either for "empty" would start the job anew.
   */
  private async search(): Promise<Reading> {
    const { js, name, signal } = this;
    const { state } = await requireStream(js, name, signal);
    let strays = 0;
    for (let sequence = state.last_seq; sequence >= Math.max(1, state.first_seq); sequence--) {
      const message = await messageAt(js, name, sequence, signal);
      if (message === null) continue;
      if (hasHeader(message, OWN_HEADER)) return { revision: state.last_seq, value: message.data };
      strays++;
      this.reportStray(sequence);
    }
    if (strays < state.messages)
      throw new NatsUnavailableError(`The stream ${name} changed too fast to be read.`);
    if (strays < HISTORY) return { revision: state.last_seq, value: undefined };
    throw new NatsError(
      `Malformed messages on ${this.stream.subject} have pushed the job's last checkpoint out of the stream ` +
        `${name}. Stop whatever publishes there. Then restore the stream, or delete it to start the job anew.`,
    );
  }

  private reportStray(sequence: number): void {
    if (sequence <= this.reportedStray) return;
    this.reportedStray = sequence;
    this.logger?.warn(
      `Ignored a malformed message on ${this.stream.subject}. Only the job may publish there.`,
    );
  }
}
