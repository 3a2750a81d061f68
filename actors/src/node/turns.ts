import type { Time } from '../time.ts';

/** How long a node works before it lets timers, signals and I/O in. */
const SLICE_MS = 5;

export interface Worker {
  /** Does a millisecond or two of work, and says whether there may be more. It does not throw. */
  step(): boolean;
}

/** Shares a thread among the subtasks that have something to do. */
export class Turns {
  readonly #time: Time;
  readonly #ready = new Set<Worker>();
  #scheduled = false;

  constructor(time: Time) {
    this.#time = time;
  }

  wake(worker: Worker): void {
    this.#ready.add(worker);
    if (this.#scheduled) return;
    this.#scheduled = true;
    this.#time.soon(() => this.#run());
  }

  #run(): void {
    const deadline = this.#time.stopwatch() + SLICE_MS;
    // A virtual clock stands still during work, so there each worker gets one step.
    let steps = this.#time.isReal ? Infinity : this.#ready.size;
    for (const worker of this.#ready) {
      this.#ready.delete(worker);
      if (worker.step()) this.#ready.add(worker);
      if (--steps === 0 || this.#time.stopwatch() >= deadline) break;
    }
    this.#scheduled = this.#ready.size > 0;
    if (this.#scheduled) this.#time.soon(() => this.#run());
  }
}
