import type { Observable } from 'rxjs';
import {
  COMBINED,
  costOf,
  firstWindow,
  NUMBERS_PER_ENTRY,
  ORIGIN,
  TIMESTAMP,
  WATERMARK,
  type Batch,
  type Grant,
  type Mark,
} from './batch.ts';

const MAX_ENTRIES = 4096;

/** The sender's end of a channel. */
export interface SendingEnd {
  /** Gives the encoded size, or 0. */
  send(batch: Batch): number;
  readonly grants$: Observable<Grant>;
}

/**
 * Fills batches for one channel, and keeps its credit. It never queues: what is flushed leaves, even on an
 * overdraft, so a barrier needs no credit. The subtask takes no more input until the credit is back.
 */
export class Outlet {
  readonly #end: SendingEnd;
  #values: unknown[] = [];
  #keys: unknown[] = [];
  #numbers = new Float64Array(16 * NUMBERS_PER_ENTRY);
  #sentWatermark = -Infinity;
  #credit: number;
  #window: number;

  constructor(end: SendingEnd, maxCredit: number, wake: () => void) {
    this.#end = end;
    this.#credit = this.#window = firstWindow(maxCredit);
    end.grants$.subscribe(({ credit, window }) => {
      this.#credit += credit;
      this.#window = window;
      wake();
    });
  }

  /** The last scraps of credit are rounded up, or batches would get ever smaller. */
  room(): number {
    return this.#credit > 0 ? Math.max(this.#credit, this.#window >> 1) - this.#values.length : 0;
  }

  add(
    value: unknown,
    timestamp: number,
    key: unknown,
    watermark: number,
    origin: number,
    combined: number,
  ): void {
    const at = this.#values.length * NUMBERS_PER_ENTRY;
    if (at === this.#numbers.length) this.#grow();
    const numbers = this.#numbers;
    numbers[at + TIMESTAMP] = timestamp;
    numbers[at + WATERMARK] = watermark;
    numbers[at + ORIGIN] = origin;
    numbers[at + COMBINED] = combined;
    this.#keys.push(key);
    if (this.#values.push(value) === MAX_ENTRIES) this.flush(watermark);
  }

  flush(watermark: number, mark?: Mark): void {
    const values = this.#values;
    if (values.length === 0 && !mark && watermark === this.#sentWatermark) return;
    const numbers = this.#numbers.slice(0, values.length * NUMBERS_PER_ENTRY);
    const batch: Batch = { values, keys: this.#keys, numbers, watermark, mark };
    this.#values = [];
    this.#keys = [];
    this.#sentWatermark = watermark;
    this.#credit -= costOf(batch, this.#end.send(batch));
  }

  #grow(): void {
    const larger = new Float64Array(this.#numbers.length * 2);
    larger.set(this.#numbers);
    this.#numbers = larger;
  }
}
