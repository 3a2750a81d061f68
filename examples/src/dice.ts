/** Seeded random choices, so that generated input is the same on every run. A 32-bit xorshift. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x9e3779b1) | 1;
  }

  /** Both bounds are included. */
  int(low: number, high: number): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return low + ((this.state >>> 0) % (high - low + 1));
  }

  pick<T>(...options: T[]): T {
    return options[this.int(0, options.length - 1)]!;
  }

  maybe<T>(percent: number, value: T): T | undefined {
    return this.int(1, 100) <= percent ? value : undefined;
  }
}
