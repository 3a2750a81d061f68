import { setTimeout as sleep } from 'node:timers/promises';
import { NatsError } from './errors.ts';
import { Puller, type Delivery } from './puller.ts';
import type { JetStream } from './session.ts';
import { messageAt, nextMessage, requireStream } from './streams.ts';

const REOPEN_DELAY_MS = 100;
/** A connected reader hears from the server more often than this, even when there is nothing to read. */
const MAX_QUIET_MS = 2_000;

/** How far a stream has been read. It is stored in checkpoints. */
export interface StreamPosition {
  /** Everything up to this sequence has been read, or was not wanted. */
  readonly sequence: number;
  /** When the message at `sequence` was stored, if known. It tells a stream from a later one of its name. */
  readonly time?: number | undefined;
  /** For a bounded read, the last sequence to read. */
  readonly end?: number | undefined;
}

export interface ReadOptions {
  readonly stream: string;
  readonly filter: string | undefined;
  readonly position: StreamPosition;
  readonly signal: AbortSignal;
  /** Told of unread sequences that retention has removed. Unless it throws, reading carries on after them. */
  onRemoved(first: number, last: number): void;
  /** Told of a message that is missing from the middle of the stream. A filter hides those. */
  onHole?(sequence: number): void;
}

/** Reads a stream in order from a position, through reconnects and the loss of consumers and servers. */
export class StreamReader {
  position: StreamPosition;
  private readonly js: JetStream;
  private readonly options: ReadOptions;
  private puller: Puller | undefined;
  /** Whether the server last said that there is nothing more. */
  private drained = false;
  private heardAt = 0;
  /** Whether the last silence came although a message was waiting. */
  private stalled = false;
  private closed = false;

  constructor(js: JetStream, options: ReadOptions) {
    this.js = js;
    this.options = options;
    this.position = options.position;
  }

  get caughtUp(): boolean {
    return this.drained && performance.now() - this.heardAt < MAX_QUIET_MS;
  }

  /** The next messages, or `undefined` at the end of a bounded read. With none, the position may still move. */
  async next(): Promise<Delivery[] | undefined> {
    const { sequence, end = Infinity } = this.position;
    if (sequence >= end || this.closed) return undefined;
    if (this.puller === undefined || this.puller.broken) await this.reopen();
    // With a filter, a bounded read may have no message left to wait for.
    else if (this.drained && end < Infinity) await this.checkSilence();
    if (this.position.sequence >= end || this.closed) return [];
    const deliveries = await this.puller!.next();
    if (deliveries.length > 0) return this.accept(deliveries);
    if (!this.closed) await this.checkSilence();
    return [];
  }

  close(): void {
    this.closed = true;
    this.puller?.close();
  }

  private async reopen(): Promise<void> {
    const { stream, filter, signal } = this.options;
    this.drained = false;
    this.stalled = false;
    if (this.puller !== undefined) {
      this.puller.close();
      await sleep(REOPEN_DELAY_MS);
    }
    await this.checkBounds();
    await this.checkIdentity();
    this.puller = await Puller.open(this.js, { stream, filter, signal, from: this.position.sequence + 1 });
    if (this.closed) this.puller.close();
  }

  private async accept(deliveries: Delivery[]): Promise<Delivery[]> {
    const { sequence, end } = this.position;
    this.drained = false;
    this.stalled = false;
    // A server moves a consumer past removed messages without a word, so a jump needs an explanation.
    const fresh = deliveries.filter((delivery) => delivery.sequence > sequence);
    const jump = fresh.findIndex((delivery, index) => delivery.sequence !== sequence + index + 1);
    if (jump !== -1 && sequence + jump < (end ?? Infinity)) await this.checkJumps(fresh);
    const last = fresh.at(-1);
    if (last === undefined) return [];
    this.drained = last.pending === 0;
    this.heardAt = performance.now();
    if (end !== undefined && last.sequence > end) {
      this.position = { sequence: end, end };
      return fresh.filter((delivery) => delivery.sequence <= end);
    }
    this.position = { sequence: last.sequence, time: last.time, end };
    return fresh;
  }

  /** Retention removes from the front, so skipped sequences that lie before the stream's first may be lost. */
  private async checkJumps(deliveries: Delivery[]): Promise<void> {
    const { state } = await requireStream(this.js, this.options.stream, this.options.signal);
    let expected = this.position.sequence + 1;
    for (const { sequence } of deliveries) {
      if (sequence > expected) {
        if (expected < state.first_seq)
          this.options.onRemoved(expected, Math.min(sequence, state.first_seq) - 1);
        else if (this.options.filter === undefined) this.options.onHole?.(expected);
        return;
      }
      expected = sequence + 1;
    }
  }

  /** Tells an empty stream from a consumer that has died without a word. */
  private async checkSilence(): Promise<void> {
    const { stream, filter = '>', signal } = this.options;
    const last = await this.checkBounds();
    const { sequence, end } = this.position;
    const waiting = last > sequence && (await nextMessage(this.js, stream, filter, sequence + 1, signal));
    if (waiting && this.stalled) this.puller!.broken = true;
    this.stalled = Boolean(waiting);
    this.drained = !waiting;
    this.heardAt = performance.now();
    // Moving past other subjects keeps their removal from looking like a loss.
    if (!waiting && last > sequence) this.position = { sequence: Math.min(last, end ?? last), end };
  }

  /** Gives the stream's last sequence. */
  private async checkBounds(): Promise<number> {
    const { state } = await requireStream(this.js, this.options.stream, this.options.signal);
    const { sequence, end } = this.position;
    if (state.last_seq < sequence) throw this.replaced(`it ends at sequence ${state.last_seq}`);
    if (state.first_seq > sequence + 1) {
      const removed = Math.min(state.first_seq - 1, end ?? Infinity);
      this.options.onRemoved(sequence + 1, removed);
      this.position = { sequence: removed, end };
    }
    return state.last_seq;
  }

  private async checkIdentity(): Promise<void> {
    const { stream, signal } = this.options;
    const { sequence, time } = this.position;
    if (time === undefined) return;
    const message = await messageAt(this.js, stream, sequence, signal);
    if (message !== null && message.time.getTime() !== time)
      throw this.replaced('it has another message there');
  }

  private replaced(finding: string): NatsError {
    return new NatsError(
      `The job has read the stream ${this.options.stream} up to sequence ${this.position.sequence}, but ` +
        `${finding}: it was replaced, or has lost messages. Restore it, or start the job anew with --fresh.`,
    );
  }
}
