import { blame, copyData, keyId, type Collector, type Combiner, type KeyId, type Signal } from '#core';
import type { Output } from '../subtask/output.ts';
import type { Barrier } from './batch.ts';
import type { Router } from './router.ts';

/** With more accumulators than this, all are sent on. */
const MAX_ACCUMULATORS = 65_536;
/** How many records pass uncombined after combining has failed to halve their number. */
const RECORDS_BEFORE_RETRY = 32 * MAX_ACCUMULATORS;

interface Partial {
  readonly key: unknown;
  accumulator: unknown;
  records: number;
}

interface Slice {
  readonly start: number;
  readonly end: number;
  readonly partials: Map<KeyId, Partial>;
}

export interface CombiningOptions {
  readonly combiner: Combiner;
  /** The aggregate's id, for errors. */
  readonly operator: string;
  /** The highest watermark that a receiver was restored with. */
  readonly restoredWatermark: number;
}

/**
 * Adds up records by key and slice before they cross to another thread or machine.
 *
 * A receiver's watermark is never ahead of this sender's, so a record whose slice is still open here is on
 * time there, as long as its slice leaves before the watermark that closes it. Any other record goes as it
 * is, and meets the fate that it would have met anyway.
 */
export class CombiningRouter implements Collector, Output {
  readonly #router: Router;
  readonly #combiner: Combiner;
  readonly #operator: string;
  readonly #slices = new Map<number, Slice>();
  #recent: Slice | undefined;
  /** No receiver's watermark is beyond this. */
  #horizon: number;
  #firstDue = Infinity;
  #accumulators = 0;
  #heldRecords = 0;
  #sentRecords = 0;
  #sentAccumulators = 0;
  #recordsToPass = 0;
  #heldAtLastTick = 0;

  constructor(router: Router, { combiner, operator, restoredWatermark }: CombiningOptions) {
    this.#router = router;
    this.#combiner = combiner;
    this.#operator = operator;
    this.#horizon = restoredWatermark;
  }

  get records(): number {
    return this.#router.records + this.#heldRecords;
  }

  get ended(): boolean {
    return this.#router.ended;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    const slice = this.#recordsToPass-- > 0 ? undefined : this.#openSliceOf(timestamp);
    if (!slice) return this.#router.record(value, timestamp, key);
    try {
      const partial = slice.partials.get(keyId(key)) ?? this.#addPartial(slice, key);
      partial.accumulator = this.#combiner.add(partial.accumulator, value, timestamp);
      partial.records++;
    } catch (error) {
      throw blame(error, this.#operator, key);
    }
    this.#heldRecords++;
    if (this.#accumulators >= MAX_ACCUMULATORS) this.#send(Infinity);
  }

  watermark(timestamp: number): void {
    if (timestamp > this.#horizon) this.#horizon = timestamp;
    if (timestamp >= this.#firstDue) this.#send(timestamp);
    this.#router.watermark(timestamp);
  }

  signal(signal: Signal): void {
    if (signal.kind === 'idleness') {
      // Receivers go on without an idle sender, which cannot know from then on how far they have got.
      this.#horizon = Infinity;
      this.#send(Infinity);
    }
    this.#router.signal(signal);
  }

  complete(): void {
    this.#send(Infinity);
    this.#router.complete();
  }

  room(): number {
    return this.#router.room();
  }

  flush(): void {
    this.#router.flush();
  }

  /** Once the input has paused, the receivers should know of their open windows: someone may ask why they wait. */
  tick(): void {
    if (this.records === this.#heldAtLastTick) this.#send(Infinity);
    this.#heldAtLastTick = this.records;
  }

  barrier(barrier: Barrier): undefined {
    this.#send(Infinity);
    this.#router.barrier(barrier);
  }

  #openSliceOf(timestamp: number): Slice | undefined {
    const recent = this.#recent;
    if (recent && timestamp >= recent.start && timestamp < recent.end) return recent;
    const bounds = this.#combiner.sliceOf(timestamp);
    if (!bounds || bounds.end - 1 <= this.#horizon) return undefined;
    let slice = this.#slices.get(bounds.start);
    if (!slice) {
      slice = { start: bounds.start, end: bounds.end, partials: new Map() };
      this.#slices.set(slice.start, slice);
      this.#firstDue = Math.min(this.#firstDue, slice.end - 1);
    }
    return (this.#recent = slice);
  }

  #addPartial(slice: Slice, key: unknown): Partial {
    const partial = { key: copyData(key), accumulator: this.#combiner.create(), records: 0 };
    slice.partials.set(keyId(key), partial);
    this.#accumulators++;
    return partial;
  }

  /** Sends the slices that `watermark` closes. */
  #send(watermark: number): void {
    this.#recent = undefined;
    this.#firstDue = Infinity;
    for (const slice of this.#slices.values()) {
      if (slice.end - 1 <= watermark) this.#sendSlice(slice);
      else this.#firstDue = Math.min(this.#firstDue, slice.end - 1);
    }
    if (this.#sentAccumulators < MAX_ACCUMULATORS) return;
    const paidOff = this.#sentRecords >= 2 * this.#sentAccumulators;
    this.#sentRecords = this.#sentAccumulators = 0;
    if (paidOff) return;
    // What is held goes first, so that each key's records keep their order.
    this.#send(Infinity);
    this.#recordsToPass = RECORDS_BEFORE_RETRY;
  }

  #sendSlice({ start, partials }: Slice): void {
    this.#slices.delete(start);
    for (const { key, accumulator, records } of partials.values()) {
      this.#heldRecords -= records;
      this.#sentRecords += records;
      this.#router.partial(accumulator, start, key, records);
    }
    this.#accumulators -= partials.size;
    this.#sentAccumulators += partials.size;
  }
}
