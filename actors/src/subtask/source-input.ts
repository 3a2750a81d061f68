import {
  copyData,
  describe,
  sideRecord,
  type ConnectorContext,
  type InvalidInput,
  type Source,
  type SourceBatch,
  type SourceReader,
} from '#core';
import type { Barrier } from '../channels/batch.ts';
import { originOf } from '../channels/origin.ts';
import type { SplitProgress } from '../checkpoints/format.ts';
import { isPromiseLike } from '../deferred.ts';
import { asConnector, blameConnector, messageOf, refusal } from '../failure.ts';
import type { AssignedSplit } from '../wire/messages.ts';
import { NOTHING, type Entry, type Fed, type Input, type InputOwner } from './input.ts';

/** A longer wait between feeding and reading again means that the job has held the source back. */
const HELD_MS = 20;

/** Reads one split, and starts the barriers that the coordinator asks for. */
export class SourceInput implements Input {
  records = 0;
  skipped = 0;
  readonly #source: Source<unknown>;
  readonly #split: AssignedSplit;
  readonly #context: ConnectorContext;
  readonly #owner: InputOwner;
  #reader: SourceReader | undefined;
  #reading = false;
  #batch: SourceBatch | undefined;
  /** How many of the batch's items have been fed. */
  #fed = 0;
  /** The position before the batch. */
  #position: unknown;
  /** The reader has no more to give. */
  #exhausted: boolean;
  #finished = false;
  /** The job is stopping, and what the reader has buffered comes before the barrier. */
  #draining = false;
  #throttled = false;
  #fedAt = Infinity;
  #wasHeld = false;

  constructor(source: Source<unknown>, split: AssignedSplit, context: ConnectorContext, owner: InputOwner) {
    this.#source = source;
    this.#split = split;
    this.#context = context;
    this.#owner = owner;
    this.#position = split.position;
    this.#exhausted = split.finished;
  }

  /** What messages call the input that is being fed. */
  get label(): string {
    return this.#batch?.label ?? this.#split.label;
  }

  async open(): Promise<void> {
    if (this.#exhausted) return;
    const context = { ...this.#context, split: this.#split, position: copyData(this.#position) };
    this.#reader = await asConnector(this.#source.name, () => this.#source.open(context));
  }

  feed(chain: Fed, limit: number): number {
    if (this.#finished || (this.#throttled && !this.#draining)) return NOTHING;
    if (!this.#batch && !this.#exhausted && !this.#reading) this.#read(limit);
    if (this.#batch) return this.#feedItems(chain, this.#batch, limit);
    if (!this.#exhausted) return NOTHING;
    if (this.#draining) {
      this.#owner.aligned();
    } else {
      chain.entry(0).complete();
      this.#finished = true;
      this.#owner.ended();
    }
    return 0;
  }

  /** After being held back it says no once more, so that whoever asks measures the silence anew. */
  isCaughtUp(): boolean {
    const wasHeld = this.#wasHeld;
    this.#wasHeld = false;
    return this.#reading && !wasHeld && !this.#throttled && this.#reader?.caughtUp?.() !== false;
  }

  /** Ends the split, since nothing wants the rest of it. */
  giveUp(): void {
    if (this.#batch) this.#endBatch(this.#batch);
    this.#exhausted = true;
  }

  /** Puts a barrier after what has been fed so far or, where stopping would lose it, after what has been read. */
  inject(barrier: Barrier): void {
    this.#owner.barrierSeen(barrier);
    if (!barrier.stop || this.#source.replayable || this.#finished) return this.#owner.aligned();
    this.#draining = true;
    if (this.#reader?.drain) this.#reader.drain();
    else this.#exhausted = true;
  }

  throttle(throttled: boolean): void {
    this.#throttled = throttled;
    this.#owner.wake();
  }

  progress(): SplitProgress {
    const position = this.#fed > 0 ? this.#batch?.positionAfter?.(this.#fed) : this.#position;
    return {
      position: copyData(position),
      finished: this.#finished || this.#split.finished,
      items: this.#split.items + this.records,
    };
  }

  async close(): Promise<void> {
    const reader = this.#reader;
    this.#reader = undefined;
    await asConnector(this.#source.name, () => reader?.close?.());
  }

  #read(wanted: number): void {
    this.#wasHeld = this.#context.scheduler.now() - this.#fedAt > HELD_MS;
    let result;
    try {
      result = this.#reader!.read(wanted);
    } catch (error) {
      throw blameConnector(this.#source.name, error);
    }
    if (!isPromiseLike(result)) return this.#accept(result);
    this.#reading = true;
    result.then(
      (batch) => {
        this.#reading = false;
        this.#accept(batch);
        this.#owner.wake();
      },
      (error) => this.#owner.fail(blameConnector(this.#source.name, error)),
    );
  }

  #accept(batch: SourceBatch | undefined): void {
    if (!this.#finished) this.#batch = batch;
    this.#exhausted ||= batch === undefined;
  }

  #feedItems(chain: Fed, batch: SourceBatch, limit: number): number {
    const { items, numbers, problems } = batch;
    const { cursor } = chain;
    const entry = chain.entry(0);
    const splitNumber = this.#split.number;
    const from = this.#fed;
    const until = Math.min(items.length, from + limit);
    const isPlain = !this.#source.decode && !problems?.size;
    const listed = typeof numbers === 'object' ? numbers : undefined;
    const first = typeof numbers === 'number' ? numbers : this.#split.items + this.records - from + 1;
    let index = from;
    while (index < until) {
      const number = listed ? listed[index]! : first + index;
      cursor.origin = originOf(splitNumber, number);
      if (isPlain) entry.record(items[index], NaN, undefined);
      else this.#decode(entry, items[index], problems?.get(index), number);
      index++;
      if (chain.isHolding()) break;
    }
    cursor.origin = NaN;
    this.records += index - from;
    this.#fed = index;
    if (index === items.length) this.#endBatch(batch);
    return index - from;
  }

  #endBatch(batch: SourceBatch): void {
    const hasPosition = this.#fed > 0 || batch.items.length === 0;
    if (hasPosition && batch.positionAfter) this.#position = batch.positionAfter(this.#fed);
    this.#batch = undefined;
    this.#fed = 0;
    this.#fedAt = this.#context.scheduler.now();
  }

  #decode(entry: Entry, raw: unknown, problem: string | undefined, number: number): void {
    if (problem !== undefined) return this.#reject(entry, raw, problem, number, undefined);
    let value = raw;
    try {
      if (this.#source.decode) value = this.#source.decode(raw);
    } catch (error) {
      return this.#reject(entry, raw, messageOf(error), number, error);
    }
    entry.record(value, NaN, undefined);
  }

  #reject(entry: Entry, raw: unknown, reason: string, number: number, cause: unknown): void {
    const { invalid = 'fail', name } = this.#source;
    const why = reason.replace(/\.$/, '');
    if (invalid === 'fail') {
      const shown = raw instanceof Uint8Array ? new TextDecoder().decode(raw.subarray(0, 256)) : raw;
      throw refusal(
        `${name} cannot read ${describe(shown)}: ${why}. ` +
          "Mend the input, or give the source invalid: 'skip' or an output tag.",
        cause,
      );
    }
    const position = `${this.label}, ${this.#split.unit} ${number}`;
    if (invalid !== 'skip') {
      // It has no event time, so it gets the time at which it was read.
      const input: InvalidInput = { raw, reason, position };
      entry.signal(sideRecord(invalid, input, Math.floor(this.#context.scheduler.now()), undefined));
    } else if (++this.skipped === 1) {
      this.#context.logger.warn(`Skipped ${position}: ${why}. Any more are only counted.`);
    }
  }
}
