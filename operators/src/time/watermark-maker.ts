import { copyData, describe } from '#core';
import { firstState } from '../first-state.ts';
import type { WatermarkGenerator, WatermarkStrategy } from './watermarks.ts';

/** All that a `WatermarkMaker` must remember. */
export interface MakerState {
  /** The highest timestamp that is believed. */
  highest: number;
  /** The last record, if it jumped too far ahead to be believed on its own. */
  suspect: { value: unknown; timestamp: number } | undefined;
  /** The state of the user's generator. */
  generator: unknown;
}

/** Works out which watermark a strategy proposes. `-Infinity` proposes nothing. */
export class WatermarkMaker {
  readonly state: MakerState;
  readonly #strategy: WatermarkStrategy<unknown>;
  readonly #generator: WatermarkGenerator<unknown, unknown> | undefined;
  readonly #maxJumpMs: number | undefined;

  constructor(
    strategy: WatermarkStrategy<unknown>,
    maxJumpMs: number | undefined,
    saved: MakerState | undefined,
  ) {
    this.#strategy = strategy;
    this.#maxJumpMs = maxJumpMs;
    this.#generator =
      strategy.kind === 'periodic' && 'onPeriod' in strategy.generator ? strategy.generator : undefined;
    this.state = copyData(saved) ?? {
      highest: -Infinity,
      suspect: undefined,
      generator: this.#generator && firstState(this.#generator),
    };
  }

  /** Whether a period can bring a watermark though no record came in it. */
  get movesUnprompted(): boolean {
    return this.#generator !== undefined;
  }

  onRecord(value: unknown, timestamp: number): number {
    return this.#maxJumpMs === undefined
      ? this.#believe(value, timestamp)
      : this.#doubt(value, timestamp, this.#maxJumpMs);
  }

  onPeriod(now: number): number {
    const { state } = this;
    const strategy = this.#strategy;
    if (this.#generator) return checked('onPeriod', this.#generator.onPeriod(state.generator, now));
    return strategy.kind === 'periodic' && 'delayMs' in strategy.generator
      ? state.highest - strategy.generator.delayMs - 1
      : -Infinity;
  }

  /** Gives up doubting the last record. */
  believeSuspect(): number {
    const { suspect } = this.state;
    this.state.suspect = undefined;
    return suspect ? this.#believe(suspect.value, suspect.timestamp) : -Infinity;
  }

  #believe(value: unknown, timestamp: number): number {
    const { state } = this;
    const strategy = this.#strategy;
    if (timestamp > state.highest) state.highest = timestamp;
    if (strategy.kind === 'bounded') return timestamp - strategy.delayMs - 1;
    if (strategy.kind === 'punctuated')
      return checked('watermarks.punctuated', strategy.watermarkOf(value, timestamp));
    this.#generator?.onRecord?.(state.generator, value, timestamp);
    return -Infinity;
  }

  /** The very first record is in doubt too: it may be the one with the wrong date. */
  #doubt(value: unknown, timestamp: number, maxJumpMs: number): number {
    const { state } = this;
    const { suspect } = state;
    state.suspect = undefined;
    if (timestamp <= state.highest + maxJumpMs) return this.#believe(value, timestamp);
    // The record is saved with the state, so it is kept only for a strategy that will look at it.
    const current = {
      value: this.#strategy.kind === 'punctuated' || this.#generator ? value : undefined,
      timestamp,
    };
    if (!suspect) {
      state.suspect = current;
      return -Infinity;
    }
    // Two in a row vouch for the earlier of their times. The later must still be close to that.
    const [earlier, later] = suspect.timestamp <= timestamp ? [suspect, current] : [current, suspect];
    const proposed = this.#believe(earlier.value, earlier.timestamp);
    if (later.timestamp <= state.highest + maxJumpMs)
      return Math.max(proposed, this.#believe(later.value, later.timestamp));
    if (later === current) state.suspect = current;
    return proposed;
  }
}

function checked(callback: string, watermark: unknown): number {
  if (watermark === undefined || watermark === null) return -Infinity;
  if (typeof watermark === 'number' && !Number.isNaN(watermark)) return Math.floor(watermark);
  throw new TypeError(
    `${callback} returned ${describe(watermark)}. Return milliseconds since the epoch, or undefined.`,
  );
}
