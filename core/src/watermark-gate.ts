import type { Signal } from './elements.ts';

interface GateOutput {
  watermark(timestamp: number): void;
  signal(signal: Signal): void;
}

/**
 * Turns the watermarks of several inputs into one: the minimum over those that are neither idle nor finished.
 *
 * - The output never moves back. An input that returns from idleness behind it holds it still until it catches up.
 * - When every unfinished input is idle, so is the output, and it moves to the highest of their watermarks:
 *   that is where it would stand had they fallen idle in another order. A finished input never moves it.
 *
 * Each call takes time in proportion to the number of inputs.
 */
export class WatermarkGate {
  watermark = -Infinity;
  idle = false;
  /** The last watermark of each input; infinite once it has finished. */
  readonly watermarks: number[];
  readonly #idleInputs: boolean[];
  readonly #output: GateOutput;

  constructor(inputs: number, output: GateOutput) {
    this.watermarks = Array.from({ length: inputs }, () => -Infinity);
    this.#idleInputs = Array.from({ length: inputs }, () => false);
    this.#output = output;
  }

  advance(input: number, timestamp: number): void {
    if (timestamp <= this.watermarks[input]!) return;
    this.watermarks[input] = timestamp;
    this.#idleInputs[input] = false;
    this.#update();
  }

  finish(input: number): void {
    this.advance(input, Infinity);
  }

  setIdle(input: number, idle: boolean): void {
    if (this.#idleInputs[input] === idle || this.watermarks[input] === Infinity) return;
    this.#idleInputs[input] = idle;
    this.#update();
  }

  /** The input that holds the watermark back, if any is active. */
  slowestInput(): number | undefined {
    let slowest: number | undefined;
    for (let input = 0; input < this.watermarks.length; input++) {
      const least = slowest === undefined ? Infinity : this.watermarks[slowest]!;
      if (!this.#idleInputs[input] && this.watermarks[input]! < least) slowest = input;
    }
    return slowest;
  }

  #update(): void {
    const slowest = this.slowestInput();
    const idle = slowest === undefined && this.#idleInputs.includes(true);
    let next = slowest === undefined ? Infinity : this.watermarks[slowest]!;
    if (idle) next = Math.max(...this.watermarks.filter((_, input) => this.#idleInputs[input]));

    const wasIdle = this.idle;
    this.idle = idle;
    if (wasIdle && !idle) this.#output.signal({ kind: 'idleness', idle });
    const moves = next > this.watermark;
    if (moves) this.#output.watermark((this.watermark = next));
    // A watermark wakes the input that it arrives on, so idleness is said after it.
    if (idle && (moves || !wasIdle)) this.#output.signal({ kind: 'idleness', idle });
  }
}
