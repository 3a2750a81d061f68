import { createHash } from 'node:crypto';
import type { CommitterContext } from '#core';
import { JetStreamBlobs } from './blobs.ts';
import type { JetStream } from './session.ts';

export interface LedgerEntry {
  readonly writer: string;
  /** The newest attempt that has opened the sink. */
  readonly attempt: number;
  /** The last transaction known to be complete. */
  readonly committed?: string | undefined;
}

/** A short name for text of any length, safe in a header. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 20);
}

/**
 * A sink's note, in the job's state stream, of what it has finished. The output stream says the same, but
 * only until its retention removes the messages. A stale note costs a search, never a wrong result.
 */
export class SinkLedger {
  /** Tells this sink, in this run of the job, from every other publisher. */
  readonly writer: string;
  private readonly blobs: JetStreamBlobs;
  private readonly name: string;
  private readonly attempt: number;

  constructor(js: JetStream, context: CommitterContext) {
    this.blobs = new JetStreamBlobs(js, context.job, 'sinks', context.signal);
    this.name = digest(context.id);
    this.writer = digest(`${context.runId} ${context.id}`);
    this.attempt = context.attempt;
  }

  /** Must come before this attempt publishes anything, so that older ones can tell that they are not alone. */
  async open(replicas: number): Promise<void> {
    await this.blobs.create(replicas);
    const entry = await this.read();
    if (entry === undefined || entry.attempt <= this.attempt) await this.write(entry?.committed);
  }

  /** This run's note, if there is one. */
  async read(): Promise<LedgerEntry | undefined> {
    const bytes = await this.blobs.get(this.name);
    try {
      const entry = JSON.parse(new TextDecoder().decode(bytes)) as LedgerEntry;
      return entry.writer === this.writer ? entry : undefined;
    } catch {
      return undefined;
    }
  }

  write(committed: string | undefined): Promise<void> {
    const entry: LedgerEntry = { writer: this.writer, attempt: this.attempt, committed };
    return this.blobs.put(this.name, Buffer.from(JSON.stringify(entry)));
  }
}
