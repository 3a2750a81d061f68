import { isConflict, NatsUnavailableError, patiently } from './errors.ts';
import { jobSubject, token } from './names.ts';
import type { JetStream } from './session.ts';
import {
  ensureStream,
  findStream,
  lastMessage,
  messageAt,
  requireStream,
  type OwnStream,
} from './streams.ts';

/** A stray message on the subject must not push the last good value out. */
const HISTORY = 64;

/**
 * One value, changed only by compare-and-set. It has a stream to itself, because only the check on a whole
 * stream's last sequence is atomic on every replicated server; the one behind key-value buckets is not.
 */
export class JetStreamRegister {
  private readonly js: JetStream;
  private readonly stream: OwnStream;
  private readonly signal: AbortSignal | undefined;
  private conflicted = false;

  constructor(js: JetStream, job: string, signal?: AbortSignal) {
    this.js = js;
    this.signal = signal;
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

  async read(): Promise<{ revision: number; value: Uint8Array | undefined }> {
    const { js, name, signal } = this;
    const last = this.conflicted ? null : await lastMessage(js, name, this.stream.subject, signal);
    if (last !== null) return { revision: last.seq, value: last.data };
    // Once its last message has been deleted by hand, a stream's sequence is ahead of its messages, and some
    // servers no longer find any by subject. Taking that for "empty" would start the job anew.
    const { state } = await requireStream(js, name, signal);
    for (let sequence = state.last_seq; sequence >= Math.max(1, state.first_seq); sequence--) {
      const message = await messageAt(js, name, sequence, signal);
      if (message !== null) return { revision: state.last_seq, value: message.data };
    }
    if (state.messages === 0) return { revision: state.last_seq, value: undefined };
    throw new NatsUnavailableError(`The stream ${name} changed too fast to be read.`);
  }

  /** The new revision, or `undefined` on a conflict, which may be with an earlier try of this same write. */
  async write(value: Uint8Array, revision: number): Promise<number | undefined> {
    const publish = (): Promise<number | undefined> =>
      this.js.client.publish(this.stream.subject, value, { expect: { lastSequence: revision } }).then(
        (ack) => ack.seq,
        (error: unknown) => (isConflict(error) ? undefined : Promise.reject(error)),
      );
    const written = await patiently(`write to the stream ${this.name}`, publish, this.signal);
    this.conflicted = written === undefined;
    return written;
  }
}
