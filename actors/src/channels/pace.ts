/** How much work a subtask lets its senders queue. A barrier waits about this long at each stage. */
const QUEUED_MS = 100;
/** What is left of a measurement after each further batch. */
const MEMORY = 0.8;

/** Measures how fast a subtask gets through its input, waits for its own output included. */
export class Pace {
  readonly #channels: number;
  readonly #maxCredit: number;
  #lastDoneAt = -Infinity;
  #ms = 0;
  #cost = 0;

  constructor(channels: number, maxCredit: number) {
    this.#channels = channels;
    this.#maxCredit = maxCredit;
  }

  /**
   * Notes a finished batch, and gives its channel's next window. That grows by no more than the batch: the first
   * few records only fill a slow sink's buffer, and must not be taken for its speed.
   */
  nextWindow(window: number, cost: number, arrivedAt: number, now: number): number {
    this.#ms = this.#ms * MEMORY + (now - Math.max(arrivedAt, this.#lastDoneAt));
    this.#cost = this.#cost * MEMORY + cost;
    this.#lastDoneAt = now;
    const affordable = Math.floor((QUEUED_MS * this.#cost) / this.#ms / this.#channels);
    return Math.max(1, Math.min(affordable, window + cost, this.#maxCredit));
  }
}
