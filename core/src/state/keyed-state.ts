import { copyData } from '../data/copy.ts';
import { keyId, type KeyId } from '../keys.ts';
import { DueQueue } from './due-queue.ts';
import { Entry } from './entry.ts';
import type { SavedKey } from './saved.ts';

/** The most that a JavaScript `Map` can hold. */
export const MAX_KEYS = 2 ** 24;

/** Is told of every change, where a host saves or shows the state; see `Cuts`. */
export interface KeyTracker<S> {
  added(entry: Entry<S>): void;
  removed(entry: Entry<S>): void;
  /** Gives the entry to change, for one whose stamp is out of date. */
  refresh(entry: Entry<S>): Entry<S>;
  watermarkMoved(): void;
}

/** One operator instance's keys, and the order in which they fall due. */
export class KeyedState<S> {
  readonly eventQueue = new DueQueue<S>('event');
  readonly processingQueue = new DueQueue<S>('processing');
  tracker: KeyTracker<S> | undefined = undefined;
  /** Only an entry with this stamp may be changed. The tracker raises it. */
  stamp = 1;
  nextOrder = 0;
  readonly #entries = new Map<KeyId, Entry<S>>();

  get size(): number {
    return this.#entries.size;
  }

  /** The entry of `key`, ready to be changed. */
  get(key: unknown): Entry<S> | undefined {
    const entry = this.#entries.get(keyId(key));
    return entry === undefined || entry.stamp === this.stamp ? entry : this.tracker!.refresh(entry);
  }

  /** The entry of `key`, for reading only. */
  peek(key: unknown): Entry<S> | undefined {
    return this.#entries.get(keyId(key));
  }

  /** Every entry, for reading only. */
  all(): IterableIterator<Entry<S>> {
    return this.#entries.values();
  }

  writable(entry: Entry<S>): Entry<S> {
    return entry.stamp === this.stamp ? entry : this.tracker!.refresh(entry);
  }

  /** Adds a key that has no entry. */
  add(key: unknown, state: S): Entry<S> {
    if (this.#entries.size === MAX_KEYS) {
      throw new RangeError(
        `it holds ${MAX_KEYS} keys, which is the limit. Let keys expire, or raise a job's parallelism.`,
      );
    }
    const entry = new Entry(copyData(key), state, this.nextOrder++, this.stamp);
    this.#entries.set(keyId(key), entry);
    this.tracker?.added(entry);
    return entry;
  }

  load({ key, state, order, eventDue, processingDue }: SavedKey): void {
    const entry = new Entry(key, state as S, order, 0);
    this.#entries.set(keyId(key), entry);
    this.nextOrder = Math.max(this.nextOrder, order + 1);
    if (eventDue !== undefined) this.eventQueue.put(entry, (entry.eventDue = eventDue));
    if (processingDue !== undefined) this.processingQueue.put(entry, (entry.processingDue = processingDue));
  }

  /** Forgets a writable entry and its place in both queues. */
  remove(entry: Entry<S>): void {
    this.#entries.delete(keyId(entry.key));
    this.eventQueue.remove(entry);
    this.processingQueue.remove(entry);
    entry.eventDue = entry.processingDue = undefined;
    this.tracker?.removed(entry);
  }

  /** Gives the key and the places of `old` to its copy. */
  replace(old: Entry<S>, copy: Entry<S>): void {
    this.#entries.set(keyId(copy.key), copy);
    this.eventQueue.replace(old, copy);
    this.processingQueue.replace(old, copy);
  }
}
