import { RetentionPolicy, type StreamInfo } from '@nats-io/jetstream';
import type { MsgHdrs } from '@nats-io/nats-core';
import { NatsError, NatsUnavailableError } from './errors.ts';
import type { JetStream } from './session.ts';
import type { SinkLedger } from './sink-ledger.ts';
import { StreamReader } from './stream-reader.ts';
import { nextMessage, requireStream } from './streams.ts';

/** Its value is `<writer> <transaction> <index>`. Output that is already stored depends on this form. */
export const RECORD_HEADER = 'Millrace-Record';
/** Up to here it is quicker to ask for each message than to create a consumer. */
const FEW_MESSAGES = 16;

export type RemovedOutput = 'fail' | 'own' | 'foreign';

/** What all of a sink's commits share. */
export interface CommitTarget {
  readonly js: JetStream;
  readonly stream: string;
  readonly ledger: SinkLedger;
  readonly attempt: number;
  readonly removed: RemovedOutput;
  readonly signal: AbortSignal;
}

/** Knows how much of one transaction the stream holds: its first `count` messages, up to `sequence`. */
export class CommitProgress {
  /** Infinite once the transaction is known to be complete. */
  count = 0;
  sequence: number;
  /** Whether the stream may hold messages of this transaction that were not acknowledged to this attempt. */
  inDoubt: boolean;
  private readonly target: CommitTarget;
  private readonly transaction: string;

  constructor(target: CommitTarget, transaction: string, sequence: number, inDoubt: boolean) {
    this.target = target;
    this.transaction = transaction;
    this.sequence = sequence;
    this.inDoubt = inDoubt;
  }

  /** The header's value for the message at `index`. */
  label(index: number): string {
    return `${this.target.ledger.writer} ${this.transaction} ${index}`;
  }

  /** Accounts for everything that the stream has gained since `sequence`. */
  async catchUp(): Promise<void> {
    const { js, stream, ledger, attempt, signal } = this.target;
    // In this order: if no later attempt has signed in by now, none had published by then.
    const info = await requireStream(js, stream, signal);
    const entry = await ledger.read();
    checkSequence(info, this.sequence);
    if (entry !== undefined && entry.attempt > attempt) {
      throw new NatsUnavailableError(
        `A newer attempt of the job has taken over writing to the stream ${stream}.`,
      );
    }
    if (entry?.committed === this.transaction) this.count = Infinity;
    else if (this.inDoubt || entry?.attempt !== attempt) await this.search(info);
    this.sequence = info.state.last_seq;
  }

  private async search(info: StreamInfo): Promise<void> {
    let previous = this.sequence;
    let removed = 0;
    for await (const { sequence, headers } of this.messagesUpTo(info)) {
      removed += sequence - previous - 1;
      previous = sequence;
      const [writer, transaction, index] = headers?.get(RECORD_HEADER).split(' ') ?? [];
      if (writer !== this.target.ledger.writer) continue;
      // Transactions are written in order, so a later one vouches for all of this one.
      this.count = transaction === this.transaction ? Number(index) + 1 : Infinity;
      if (this.count === Infinity) return;
      removed = 0;
    }
    removed += info.state.last_seq - previous;
    if (removed === 0 || this.target.removed === 'foreign') return;
    if (this.target.removed === 'fail') throw cannotTell(this.target.stream, removed);
    this.count += removed;
  }

  private async *messagesUpTo({
    config,
    state,
  }: StreamInfo): AsyncGenerator<{ sequence: number; headers: MsgHdrs | undefined }> {
    const { js, stream, signal } = this.target;
    const end = state.last_seq;
    // On any stream but one with limits retention, a consumer would take the messages from their readers.
    if (end - this.sequence <= FEW_MESSAGES || config.retention !== RetentionPolicy.Limits) {
      for (let sequence = this.sequence; sequence < end;) {
        const message = await nextMessage(js, stream, '>', sequence + 1, signal);
        if (message === null || message.seq > end) return;
        sequence = message.seq;
        yield { sequence, headers: message.header };
      }
      return;
    }
    const position = { sequence: this.sequence, end };
    const reader = new StreamReader(js, { stream, filter: undefined, position, signal, onRemoved: () => {} });
    try {
      for (let batch = await reader.next(); batch !== undefined; batch = await reader.next()) {
        for (const { sequence, message } of batch) yield { sequence, headers: message.headers };
      }
    } finally {
      reader.close();
    }
  }
}

export function checkSequence({ config, state }: StreamInfo, sequence: number): void {
  if (state.last_seq >= sequence) return;
  throw new NatsError(
    `The job has written to the stream ${config.name} up to sequence ${sequence}, but it ends at ` +
      `${state.last_seq}: it was replaced, or has lost messages. Restore it, or start the job anew with --fresh.`,
  );
}

function cannotTell(stream: string, removed: number): NatsError {
  return new NatsError(
    `A commit to the stream ${stream} was cut short, and ${removed} messages that may belong to it have been ` +
      "removed since. Pass removed: 'own' if only this sink publishes to the stream, or removed: 'foreign' " +
      'to publish the rest of the commit again, which may repeat some output.',
  );
}
