import type { SavedKey } from './saved.ts';

/**
 * One key's live state. The fields of `SavedKey` are written only while the entry is writable
 * (see `KeyedState`); the rest is bookkeeping and is never saved.
 */
export class Entry<S> implements SavedKey {
  readonly key: unknown;
  state: S;
  stamp: number;
  readonly order: number;
  eventDue: number | undefined = undefined;
  processingDue: number | undefined = undefined;
  eventSlot = -1;
  processingSlot = -1;
  changeSlot = -1;
  /** What the operator has worked out from `state` and can work out again. It is dropped with every copy. */
  cache: unknown = undefined;

  constructor(key: unknown, state: S, order: number, stamp: number) {
    this.key = key;
    this.state = state;
    this.stamp = stamp;
    this.order = order;
  }
}
