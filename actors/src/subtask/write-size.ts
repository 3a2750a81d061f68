/** Writes are sized to take about this long, so that a barrier never waits behind much. */
const WRITE_MS = 200;
const MIN_VALUES = 16;

/** How many values a sink's next write should have, going by how long the last one took. */
export class WriteSize {
  values = MIN_VALUES;
  readonly #most: number;

  constructor(most: number) {
    this.#most = most;
  }

  note(values: number, ms: number): void {
    const affordable = Math.floor((WRITE_MS * values) / ms);
    this.values = Math.max(MIN_VALUES, Math.min(affordable, this.values + values, this.#most));
  }
}
