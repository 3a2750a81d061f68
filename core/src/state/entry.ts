import type { SavedKey } from './saved.ts';
import { set, type Timeline } from './timeline.ts';

/** Stands for one time of a timeline. Comparing two of these reads no memory, as comparing large numbers would. */
export interface Moment {
  readonly time: number;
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
  /** While this is set, the state is a timeline whose value at that moment is `held`. */
  heldAt: Moment | undefined = undefined;
  held: unknown = undefined;
  /** What the operator has worked out from `state` and can work out again. It is dropped with every copy. */
  cache: unknown = undefined;
  private stored: S;
  readonly order: number;
  eventDue: number | undefined = undefined;
  processingDue: number | undefined = undefined;
  eventSlot = -1;
  processingSlot = -1;
  changeSlot = -1;

  constructor(key: unknown, state: S, order: number, stamp: number) {
    this.key = key;
    this.stamp = stamp;
    this.stored = state;
    this.order = order;
  }

  /** Reading it puts the held value back, so no reader ever sees a state that lacks it. */
  get state(): S {
    if (this.heldAt !== undefined) {
      set(this.stored as Timeline<unknown>, this.heldAt.time, this.held);
      this.heldAt = this.held = undefined;
    }
    return this.stored;
  }

  set state(state: S) {
    this.stored = state;
    this.heldAt = this.held = undefined;
  }

  /** Sets the value at a time that the state already has. */
  hold(moment: Moment, value: unknown): void {
    this.heldAt = moment;
    this.held = value;
  }
}
