import { copyData } from '../data/copy.ts';
import { keyId, type KeyId } from '../keys.ts';
import { Changes } from './changes.ts';
import { DueQueue } from './due-queue.ts';
import { Entry } from './entry.ts';
import { Loan } from './loan.ts';
import type { SavedKey, StateCut, StateLoan, StateWatcher } from './saved.ts';

/** The most that a JavaScript `Map` can hold. */
export const MAX_KEYS = 2 ** 24;

/**
 * Between loans, changed keys are listed only up to one part in this many. Beyond that it is quicker to go through
 * all keys in their order in memory, and the garbage collector would stop for long over so long a list.
 */
const LISTED_SHARE = 16;
export const ALWAYS_LISTED = 256;

/**
 * One operator instance's keys, with copy-on-write.
 *
 * A cut hands out the entries themselves and raises `stamp`. An entry with an older stamp is replaced by
 * a copy when it is next asked for, so a cut costs nothing up front, and a record only one comparison.
 * A job lends its cuts instead: there an entry is written out before it changes, and nothing is copied.
 */
export class KeyedState<S> {
  readonly eventQueue = new DueQueue<S>('event');
  readonly processingQueue = new DueQueue<S>('processing');
  readonly watchers = new Set<StateWatcher>();
  private readonly entries = new Map<KeyId, Entry<S>>();
  private readonly copyState: (state: S) => S;
  private stamp = 1;
  /** Entries with a stamp below this belong to a cut, or to the snapshot that they were restored from. */
  private sharedBelow = 1;
  private nextOrder = 0;
  private loan: Loan<S> | undefined = undefined;
  /** What happened since the last cut. Before the first there is nothing to compare with, and nothing is noted. */
  private changes: Changes<S> | undefined = undefined;

  constructor(copyState: (state: S) => S) {
    this.copyState = copyState;
  }

  get size(): number {
    return this.entries.size;
  }

  /** The entry of `key`, ready to be changed. */
  get(key: unknown): Entry<S> | undefined {
    const entry = this.entries.get(keyId(key));
    return entry === undefined || entry.stamp === this.stamp ? entry : this.refresh(entry);
  }

  /** The entry of `key`, for reading only. */
  peek(key: unknown): Entry<S> | undefined {
    return this.entries.get(keyId(key));
  }

  /** Every entry, for reading only. */
  all(): Iterable<Entry<S>> {
    return this.entries.values();
  }

  writable(entry: Entry<S>): Entry<S> {
    return entry.stamp === this.stamp ? entry : this.refresh(entry);
  }

  /** Adds a key that has no entry. */
  add(key: unknown, state: S): Entry<S> {
    if (this.entries.size === MAX_KEYS) {
      throw new RangeError(
        `it holds ${MAX_KEYS} keys, which is the limit. Let keys expire, or raise a job's parallelism.`,
      );
    }
    const entry = new Entry(copyData(key), state, this.nextOrder++, this.stamp);
    this.entries.set(keyId(key), entry);
    this.changes?.add(entry);
    this.report(entry);
    return entry;
  }

  load({ key, state, order, eventDue, processingDue }: SavedKey): void {
    const entry = new Entry(key, state as S, order, 0);
    this.entries.set(keyId(key), entry);
    this.nextOrder = Math.max(this.nextOrder, order + 1);
    if (eventDue !== undefined) this.eventQueue.put(entry, (entry.eventDue = eventDue));
    if (processingDue !== undefined) this.processingQueue.put(entry, (entry.processingDue = processingDue));
  }

  /** Forgets a writable entry and its place in both queues. */
  remove(entry: Entry<S>): void {
    this.entries.delete(keyId(entry.key));
    this.eventQueue.remove(entry);
    this.processingQueue.remove(entry);
    entry.eventDue = entry.processingDue = undefined;
    this.changes?.remove(entry);
  }

  cut(full: boolean): Omit<StateCut, 'header'> {
    const changes = this.takeChanges(Infinity);
    if (full || !changes) return { full: true, changed: [...this.entries.values()], removed: [] };
    return { full: false, changed: changes.listed!, removed: changes.removed };
  }

  lend(full: boolean, write: (saved: SavedKey) => void): Omit<StateLoan, 'header'> {
    if (this.loan?.isOver === false)
      throw new Error('State was lent again before its last loan was written.');
    const changedFrom = this.sharedBelow;
    const taken = this.takeChanges(Math.max(ALWAYS_LISTED, this.size / LISTED_SHARE));
    const changes = full || !taken || taken.count + taken.removed.length >= this.size ? undefined : taken;
    const count = changes?.count ?? this.size;
    const lent = { count, from: changes ? changedFrom : -Infinity, below: this.sharedBelow };
    const loan = (this.loan = new Loan((changes?.listed ?? this.entries).values(), lent, write));
    return {
      full: !changes,
      removed: changes?.removed ?? [],
      keys: count,
      writeNext: () => loan.writeNext(),
    };
  }

  /** Makes each key's next change known to the watchers again. */
  rearm(): void {
    this.stamp++;
  }

  private takeChanges(maxListed: number): Changes<S> | undefined {
    const { changes } = this;
    this.changes = new Changes(this.nextOrder, maxListed);
    this.sharedBelow = ++this.stamp;
    return changes;
  }

  private refresh(entry: Entry<S>): Entry<S> {
    if (entry.stamp < this.sharedBelow) entry = this.reclaim(entry);
    entry.stamp = this.stamp;
    this.report(entry);
    return entry;
  }

  private reclaim(shared: Entry<S>): Entry<S> {
    this.loan?.settle(shared);
    const entry = this.loan ? shared : this.replace(shared);
    this.changes?.add(entry);
    return entry;
  }

  private replace(shared: Entry<S>): Entry<S> {
    const entry = new Entry(shared.key, this.copyState(shared.state), shared.order, this.stamp);
    entry.eventDue = shared.eventDue;
    entry.processingDue = shared.processingDue;
    this.entries.set(keyId(entry.key), entry);
    this.eventQueue.replace(shared, entry);
    this.processingQueue.replace(shared, entry);
    return entry;
  }

  private report(entry: Entry<S>): void {
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher.keyChanged(entry.key);
  }
}
