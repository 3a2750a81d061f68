import type { Entry } from './entry.ts';
import type { SavedKey, StateLoan } from './saved.ts';

/** The keys of a cut that have yet to be written. Their stamps tell which those are. */
export class Loan<S> implements Pick<StateLoan, 'writeNext'> {
  private entries: readonly Entry<S>[];
  private readonly write: (saved: SavedKey) => void;
  private readonly stampsFrom: number;
  private readonly stampsBelow: number;
  private next = 0;

  /** `entries` must be all the live ones whose stamps are in the range. */
  constructor(entries: readonly Entry<S>[], write: (saved: SavedKey) => void, from: number, below: number) {
    this.entries = entries;
    this.write = write;
    this.stampsFrom = from;
    this.stampsBelow = below;
  }

  get isOver(): boolean {
    return this.next === this.entries.length;
  }

  writeNext(): boolean {
    if (this.isOver) return false;
    this.settle(this.entries[this.next++]!);
    if (this.isOver) [this.entries, this.next] = [[], 0];
    return true;
  }

  /** Writes the entry if that is still owed. It may be changed afterwards. */
  settle(entry: Entry<S>): void {
    const { stamp } = entry;
    // No other loan uses this mark, and it is older than every stamp.
    const written = -this.stampsBelow;
    if (stamp < this.stampsFrom || stamp >= this.stampsBelow || stamp === written) return;
    entry.stamp = written;
    this.write(entry);
  }
}
