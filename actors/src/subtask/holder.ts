import type { Signal } from '#core';
import type { Entry } from './input.ts';

/**
 * Stands before an operator that can pause halfway through its firings, and keeps what reaches it meanwhile.
 * That is little: the subtask feeds nothing new, so it is only the rest of what was under way.
 */
export class Holder implements Entry {
  /** From a pause until the operator has resumed and had everything that was held. */
  holding = false;
  readonly #target: Entry;
  #resume: (() => void) | undefined;
  #held: (() => void)[] = [];
  #replayed = 0;

  constructor(target: Entry) {
    this.#target = target;
  }

  pause(resume: () => void): void {
    this.#resume = resume;
    this.holding = true;
  }

  /** Goes on until the operator pauses again. */
  carryOn(): void {
    const resume = this.#resume;
    this.#resume = undefined;
    resume?.();
    while (!this.#resume && this.#replayed < this.#held.length) this.#held[this.#replayed++]!();
    if (this.#resume) return;
    this.#held = [];
    this.#replayed = 0;
    this.holding = false;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    if (this.holding) this.#hold('record', value, timestamp, key);
    else this.#target.record(value, timestamp, key);
  }

  partial(accumulator: unknown, sliceStart: number, key: unknown, records: number): void {
    if (this.holding) this.#hold('partial', accumulator, sliceStart, key, records);
    else this.#target.partial!(accumulator, sliceStart, key, records);
  }

  watermark(timestamp: number): void {
    if (this.holding) this.#hold('watermark', timestamp);
    else this.#target.watermark(timestamp);
  }

  signal(signal: Signal): void {
    if (this.holding) this.#hold('signal', signal);
    else this.#target.signal(signal);
  }

  complete(): void {
    if (this.holding) this.#hold('complete');
    else this.#target.complete();
  }

  #hold<M extends keyof Entry>(method: M, ...input: Parameters<Required<Entry>[M]>): void {
    this.#held.push(() => Reflect.apply(this.#target[method]!, this.#target, input));
  }
}
