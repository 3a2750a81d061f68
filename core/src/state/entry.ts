import type { SavedKey } from './saved.ts';

/** Says which part of their state some entries hold. Comparing two holders reads no memory, as comparing times would. */
export interface Holder<S> {
  putBack(state: S, entry: Entry<S>): void;
}

/**
 * One key's live state. The fields of `SavedKey` are written only while the entry is writable
 * (see `KeyedState`); the rest is bookkeeping and is never saved.
 *
 * With thousands of keys, a record's cost is mostly the objects that it must fetch from memory. So what
 * the next record is likely to need is in the entry itself, and comes first.
 */
export class Entry<S> implements SavedKey {
  readonly key: unknown;
  stamp: number;
  /** While this is set, the next three fields are newer than the part of the state that they stand for. */
  holder: Holder<S> | undefined = undefined;
  held: unknown = undefined;
  /** Small integers only, which V8 keeps in place. */
  heldFrom = 0;
  heldTo = 0;
  /** What the operator has worked out from `state` and can work out again. It is dropped with every copy. */
  cache: unknown = undefined;
  #stored: S;
  readonly order: number;
  eventDue: number | undefined = undefined;
  processingDue: number | undefined = undefined;
  eventSlot = -1;
  processingSlot = -1;
  changeSlot = -1;

  constructor(key: unknown, state: S, order: number, stamp: number) {
    this.key = key;
    this.stamp = stamp;
    this.#stored = state;
    this.order = order;
  }

  /** Reading it puts back what is held, so no reader ever sees a state that lacks it. */
  get state(): S {
    if (this.holder !== undefined) {
      this.holder.putBack(this.#stored, this);
      this.holder = this.held = undefined;
    }
    return this.#stored;
  }

  set state(state: S) {
    this.#stored = state;
    this.holder = this.held = undefined;
  }

  /** Call it after reading `state`, or with the holder that the entry has. */
  hold(holder: Holder<S>, value: unknown): void {
    this.holder = holder;
    this.held = value;
  }
}
