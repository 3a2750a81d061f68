import { isConflict, patiently } from './errors.ts';
import { jobSubject, token } from './names.ts';
import type { JetStream } from './session.ts';
import { ensureStream, findStream, lastMessage, requireStream, type OwnStream } from './streams.ts';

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
    // Deleting messages by hand leaves the stream's sequence ahead of its last message. Asked first, that
    // sequence is never newer than the value, and it is only worth asking for after a conflict.
    const sequence = this.conflicted
      ? (await requireStream(this.js, this.name, this.signal)).state.last_seq
      : 0;
    const message = await lastMessage(this.js, this.name, this.stream.subject, this.signal);
    return { revision: Math.max(message?.seq ?? 0, sequence), value: message?.data };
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
