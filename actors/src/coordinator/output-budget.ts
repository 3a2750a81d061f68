/** Small, since nothing is known yet of the sinks' speed. */
const FIRST_BYTES = 512 * 1024;
const MIN_BYTES = 256 * 1024;
const MAX_BYTES = 32 * 1024 * 1024;
/** The budget is what the sinks can commit in about this long. */
const COMMIT_MS = 2000;

/** Keeps uncommitted output from piling up in the store: first by an early checkpoint, then by pausing the sources. */
export class OutputBudget {
  #budget = FIRST_BYTES;
  #uncommitted = 0;

  get wantsCheckpoint(): boolean {
    return this.#uncommitted > this.#budget;
  }

  get isExceeded(): boolean {
    return this.#uncommitted > 2 * this.#budget;
  }

  stored(bytes: number): void {
    this.#uncommitted += bytes;
  }

  committed(bytes: number, ms: number): void {
    this.#uncommitted -= bytes;
    // A small commit says nothing of the sinks' speed.
    if (bytes >= MIN_BYTES) this.#budget = Math.max(MIN_BYTES, Math.min((bytes * COMMIT_MS) / ms, MAX_BYTES));
  }
}
