import type { Entry } from './entry.ts';
import type { SavedKey, StateLoan } from './saved.ts';

/** Which entries a loan is of: the `count` live ones with a stamp from `from` up to, but not including, `below`. */
export interface Lent {
  readonly count: number;
  readonly from: number;
  readonly below: number;
}

/** The keys of a cut that have yet to be written. */
export class Loan<S> implements Pick<StateLoan, 'writeNext'> {
  #candidates: Iterator<Entry<S>> | undefined;
  readonly #lent: Lent;
  readonly #write: (saved: SavedKey) => void;
  #owed: number;

  /** `candidates` must come by every lent entry that stays unchanged. Others are passed over. */
  constructor(candidates: Iterator<Entry<S>>, lent: Lent, write: (saved: SavedKey) => void) {
    this.#candidates = lent.count > 0 ? candidates : undefined;
    this.#lent = lent;
    this.#write = write;
    this.#owed = lent.count;
  }

  get isOver(): boolean {
    return this.#owed === 0;
  }

  writeNext(): boolean {
    if (this.#candidates === undefined) return false;
    const next = this.#candidates.next();
    if (next.done) throw new Error(`${this.#owed} of the ${this.#lent.count} keys of a cut were not found.`);
    this.settle(next.value);
    return true;
  }

  /** Writes the entry if that is still owed. It may be changed afterwards. */
  settle(entry: Entry<S>): void {
    const { stamp } = entry;
    const { from, below } = this.#lent;
    // No other loan uses this mark, and it is older than every stamp.
    const written = -below;
    if (stamp < from || stamp >= below || stamp === written) return;
    entry.stamp = written;
    this.#write(entry);
    // An iterator would keep alive every table that its Map has outgrown since.
    if (--this.#owed === 0) this.#candidates = undefined;
  }
}
