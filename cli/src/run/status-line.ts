import type { JobMetrics } from 'millrace/actors';
import { describeTime } from '#core';
import { inert } from '../errors.ts';

const ERASE_LINE = '\r\u001b[2K';

/** Made on first use, since that takes some tens of milliseconds. */
let compactFormat: Intl.NumberFormat | undefined;

function compact(amount: number): string {
  compactFormat ??= new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });
  return compactFormat.format(amount);
}

/** Sums a job up in at most `columns` characters. What matters least is left out first. */
export function describeStatus(metrics: JobMetrics, columns: number): string {
  const { checkpoints, watermark, time } = metrics;
  const count = (amount: number, what: string): string | false => amount > 0 && `${compact(amount)} ${what}`;
  const age = checkpoints.last && Math.max(0, Math.round((time - checkpoints.last.completedAt) / 1000));
  const parts = [
    metrics.status,
    `${compact(metrics.recordsIn)} in (${compact(metrics.recordsPerSecond)}/s)`,
    `${compact(metrics.recordsOut)} out`,
    count(metrics.lateRecords, 'late'),
    count(metrics.skippedRecords, 'skipped'),
    count(metrics.restarts, metrics.restarts === 1 ? 'restart' : 'restarts'),
    Number.isFinite(watermark) && `watermark ${describeTime(watermark).replace(/\.\d+Z$/, 'Z')}`,
    checkpoints.last !== undefined && `checkpoint ${checkpoints.last.id}, ${age} s ago`,
  ].filter((part) => part !== false);
  while (parts.length > 1 && parts.join(' · ').length > columns) parts.pop();
  return inert(parts.join(' · ')).slice(0, columns);
}

/** Keeps one line at the bottom of a terminal up to date, and out of the way of all other output. */
export class StatusLine {
  readonly #terminal: NodeJS.WriteStream;
  readonly #draw: (text: string) => void;
  readonly #restores: (() => void)[];
  #shown = false;
  #atLineStart = true;

  /** `others` are streams that may lead to the same screen. */
  constructor(terminal: NodeJS.WriteStream, others: readonly NodeJS.WriteStream[]) {
    this.#terminal = terminal;
    this.#draw = terminal.write.bind(terminal);
    this.#restores = [terminal, ...others].filter(({ isTTY }) => isTTY).map((stream) => this.#watch(stream));
  }

  show(metrics: JobMetrics): void {
    if (!this.#atLineStart) return;
    // A line that wraps could not be erased.
    this.#draw(ERASE_LINE + describeStatus(metrics, (this.#terminal.columns || 80) - 1));
    this.#shown = true;
  }

  close(): void {
    this.#erase();
    for (const restore of this.#restores) restore();
  }

  #erase(): void {
    if (this.#shown) this.#draw(ERASE_LINE);
    this.#shown = false;
  }

  /** The job's own `console.log` knows nothing of the line, so each write has to be seen coming. */
  #watch(stream: NodeJS.WriteStream): () => void {
    const write = stream.write.bind(stream) as (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
      this.#erase();
      if (chunk.length > 0) this.#atLineStart = chunk.at(-1) === '\n' || chunk.at(-1) === 0x0a;
      return write(chunk, ...rest);
    };
    return () => void (stream.write = write);
  }
}
