import { Changes } from './changes.ts';
import { Entry } from './entry.ts';
import type { KeyedState, KeyTracker } from './keyed-state.ts';
import { Loan } from './loan.ts';
import type { SavedKey, StateCut, StateLoan, StateWatcher } from './saved.ts';

/**
 * Between loans, changed keys are listed only up to one part in this many. Beyond that it is quicker to go through
 * all keys in their order in memory, and the garbage collector would stop for long over so long a list.
 */
const LISTED_SHARE = 16;
export const ALWAYS_LISTED = 256;

/**
 * Cuts a `KeyedState` for snapshots and checkpoints, with copy-on-write.
 *
 * A cut hands out the entries themselves and raises the state's stamp. An entry with an older stamp is replaced
 * by a copy when it is next asked for, so a cut costs nothing up front, and a record only one comparison.
 * A job lends its cuts instead: there an entry is written out before it changes, and nothing is copied.
 */
export class Cuts<S> implements KeyTracker<S> {
  readonly watchers = new Set<StateWatcher>();
  readonly #keys: KeyedState<S>;
  readonly #copyState: (state: S) => S;
  /** Entries with a stamp below this belong to a cut, or to the snapshot that they were restored from. */
  #sharedBelow = 1;
  #loan: Loan<S> | undefined = undefined;
  /** What happened since the last cut. Before the first there is nothing to compare with, and nothing is noted. */
  #changes: Changes<S> | undefined = undefined;

  constructor(keys: KeyedState<S>, copyState: (state: S) => S) {
    this.#keys = keys;
    this.#copyState = copyState;
    keys.tracker = this;
  }

  cut(full: boolean): Omit<StateCut, 'header'> {
    const changes = this.#takeChanges(Infinity);
    if (full || !changes) return { full: true, changed: [...this.#keys.all()], removed: [] };
    return { full: false, changed: changes.listed!, removed: changes.removed };
  }

  lend(full: boolean, write: (saved: SavedKey) => void): Omit<StateLoan, 'header'> {
    if (this.#loan?.isOver === false)
      throw new Error('State was lent again before its last loan was written.');
    const { size } = this.#keys;
    const changedFrom = this.#sharedBelow;
    const taken = this.#takeChanges(Math.max(ALWAYS_LISTED, size / LISTED_SHARE));
    const changes = full || !taken || taken.count + taken.removed.length >= size ? undefined : taken;
    const count = changes?.count ?? size;
    const lent = { count, from: changes ? changedFrom : -Infinity, below: this.#sharedBelow };
    const loan = (this.#loan = new Loan(changes?.listed?.values() ?? this.#keys.all(), lent, write));
    return {
      full: !changes,
      removed: changes?.removed ?? [],
      keys: count,
      writeNext: () => loan.writeNext(),
    };
  }

  /** Makes each key's next change known to the watchers again. */
  rearm(): void {
    this.#keys.stamp++;
  }

  added(entry: Entry<S>): void {
    this.#changes?.add(entry);
    this.#report(entry);
  }

  removed(entry: Entry<S>): void {
    this.#changes?.remove(entry);
  }

  refresh(entry: Entry<S>): Entry<S> {
    if (entry.stamp < this.#sharedBelow) {
      if (this.#loan) this.#loan.settle(entry);
      else entry = this.#copy(entry);
      this.#changes?.add(entry);
    }
    entry.stamp = this.#keys.stamp;
    this.#report(entry);
    return entry;
  }

  watermarkMoved(): void {
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher.headerChanged();
  }

  #copy(shared: Entry<S>): Entry<S> {
    const entry = new Entry(shared.key, this.#copyState(shared.state), shared.order, this.#keys.stamp);
    entry.eventDue = shared.eventDue;
    entry.processingDue = shared.processingDue;
    this.#keys.replace(shared, entry);
    return entry;
  }

  #takeChanges(maxListed: number): Changes<S> | undefined {
    const changes = this.#changes;
    this.#changes = new Changes(this.#keys.nextOrder, maxListed);
    this.#sharedBelow = ++this.#keys.stamp;
    return changes;
  }

  #report(entry: Entry<S>): void {
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher.keyChanged(entry.key);
  }
}
