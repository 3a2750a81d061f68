import type { Signal } from '../elements.ts';
import type { Collector } from '../graph/operator.ts';

/** Marks the place of a signal; no user's value can be it. */
const SIGNAL = Symbol('signal');

/** Holds one step's output until the step is over. */
export class Outbox {
  /** Three places for each output. The array is reused, so a step allocates nothing. */
  #places: unknown[] = [];
  #used = 0;

  get isEmpty(): boolean {
    return this.#used === 0;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    this.#places[this.#used++] = value;
    this.#places[this.#used++] = timestamp;
    this.#places[this.#used++] = key;
  }

  signal(signal: Signal): void {
    this.record(SIGNAL, 0, signal);
  }

  flush(output: Collector): void {
    const places = this.#places;
    const used = this.#used;
    this.#used = 0;
    for (let place = 0; place < used; place += 3) {
      const value = places[place];
      const key = places[place + 2];
      places[place] = places[place + 2] = undefined;
      if (value === SIGNAL) output.signal(key as Signal);
      else output.record(value, places[place + 1] as number, key);
    }
    if (used > 3000) this.#places = [];
  }
}
