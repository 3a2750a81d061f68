// State as it leaves and re-enters an operator. Snapshots and checkpoints are both built from these.
import type { WindowResult } from '../window.ts';

/** One key's state and the times at which it next needs attention. It never changes once it is handed out. */
export interface SavedKey {
  readonly key: unknown;
  readonly state: unknown;
  /** Keys that are due at the same time fire in this order: the order in which they appeared. */
  readonly order: number;
  readonly eventDue: number | undefined;
  readonly processingDue: number | undefined;
}

/** What one instance holds apart from its keys. Plain data. */
export interface StateHeader {
  readonly watermark: number;
  /** True if the state was cut while the watermark was still firing keys. */
  readonly advancing?: boolean;
  /** The latest processing time that was read. A restored clock does not go back before it. */
  readonly now?: number;
  /** The operator's own. */
  readonly details?: unknown;
}

/** The state at one instant. Nothing in it changes afterwards, so it can be encoded at leisure. */
export interface StateCut {
  readonly header: StateHeader;
  /** Whether `changed` is every key, and not only those touched since the last cut. */
  readonly full: boolean;
  /** Keys removed since the last cut. Apply them before `changed`: a key may have come back. */
  readonly removed: readonly unknown[];
  readonly changed: readonly SavedKey[];
}

/**
 * A cut for one who only writes it out. Each of its keys is handed over once, as it was at the cut: by
 * `writeNext`, or just before the operator changes it. So no key is copied.
 */
export interface StateLoan extends Omit<StateCut, 'changed'> {
  /** How many keys are handed over in all. */
  readonly keys: number;
  /** Takes one more step through the keys. False once all have been handed over. */
  writeNext(): boolean;
}

export interface StateAccess {
  /** Takes constant time unless it is full, which the first cut of an instance always is. */
  cut(full?: boolean): StateCut;
  /**
   * For a host that never calls `cut`, where there are keys. `write` must not throw, nor keep what it is given,
   * and one loan must be over before the next. It is also full where that is no larger.
   */
  lend?(full: boolean, write: (saved: SavedKey) => void): StateLoan;
  /** A copy of one key's state, in the form that users see. */
  read?(key: unknown): unknown;
  /** The current result of each of a key's live windows. */
  readonly results?: ((key: unknown) => WindowResult<unknown, unknown>[]) | undefined;
  keys?(): Iterable<unknown>;
  /** Reports the next change, and each key that changes, once; `rearm` starts that over. Returns the way to stop. */
  watch(watcher: StateWatcher): () => void;
  rearm?(): void;
}

/** The function `accessTo`. Its first two arguments are the concern of `KeyedOperator` alone. */
export type AccessTo = (keys: never, logic: never, header: () => StateHeader) => StateAccess;

export interface StateWatcher {
  keyChanged(key: unknown): void;
  headerChanged(): void;
}

/** Converts one piece of saved state; see `named`. */
export type Migration = (state: never, savedVersion: number, key: never) => unknown;

/** Who saved some state. It is stored beside the state, and decides who may have it. */
export interface StateSignature {
  readonly id: string;
  readonly kind: string;
  readonly role: 'keyed' | 'progress';
  readonly named: boolean;
  readonly layout: string;
  readonly version: number;
}

/** What an instance starts from. */
export interface RestoredState {
  /**
   * The headers of all instances whose key groups this one takes over: at least one. An operator with
   * `'progress'` state gets only its own.
   */
  readonly headers: readonly StateHeader[];
  /** Read once. The operator copies a key's state before it changes it. */
  readonly keys: Iterable<SavedKey>;
  /** Set when the state was saved under another layout or version; from `matchState`. */
  readonly convert?: ((state: unknown, key: unknown) => unknown) | undefined;
}
