import type { Time } from '../time.ts';

/** How long encoding may hold up records, timers and I/O. */
const SLICE_MS = 8;

const byTime = new WeakMap<Time, Slices>();

/** The time for encoding in each turn of the event loop. All subtasks of a node share it, however many they are. */
export class Slices {
  readonly #time: Time;
  #next: Promise<void> | undefined;
  #endsAt = -Infinity;

  private constructor(time: Time) {
    this.#time = time;
  }

  static of(time: Time): Slices {
    const slices = byTime.get(time) ?? new Slices(time);
    byTime.set(time, slices);
    return slices;
  }

  get isOver(): boolean {
    return this.#time.stopwatch() >= this.#endsAt;
  }

  /** Resolves when the next slice begins. */
  next(): Promise<void> {
    return (this.#next ??= this.#time.breathe().then(() => {
      this.#next = undefined;
      this.#endsAt = this.#time.stopwatch() + SLICE_MS;
    }));
  }
}
