import type { Clock } from '../clock.ts';
import type { TimeKind } from '../elements.ts';
import type { OperatorContext, OperatorStatus } from '../graph/operator.ts';
import type { WindowResult } from '../window.ts';
import type { Entry } from './entry.ts';
import type { KeyedState } from './keyed-state.ts';
import type { Outbox } from './outbox.ts';
import type { SavedKey } from './saved.ts';

/** What a `KeyedOperator` offers to its logic. */
export interface KeyedHost<S> {
  readonly context: OperatorContext;
  readonly keys: KeyedState<S>;
  readonly clock: Clock;
  readonly outbox: Outbox;
  /** The current watermark. */
  readonly eventTime: number;
  /** True once no more input can come. Logic must then stop setting timers without end. */
  readonly ending: boolean;
  /**
   * Asks to be woken for this key at `time`, or earlier if it has asked for that. Waking cancels the request,
   * so the logic asks anew each time. A request is never withdrawn: a wake that finds nothing to do is harmless.
   */
  wakeAtEventTime(entry: Entry<S>, time: number): void;
  wakeAtProcessingTime(entry: Entry<S>, time: number): void;
  forget(entry: Entry<S>): void;
}

/** What one kind of keyed operator does. `S` is a key's state, timers included, as plain data. */
export interface KeyedLogic<S> {
  /** Whether records are placed by the clock, so that overdue keys must be woken before each. */
  readonly followsClock: boolean;
  /** Whether completion wakes the keys that wait for processing time. */
  readonly firesClockAtEnd: boolean;
  /** Saved beside the keys, and given back in `context.restored.headers`. */
  readonly details?: unknown;
  onRecord(value: unknown, timestamp: number, key: unknown): void;
  onPartial?(accumulator: unknown, sliceStart: number, key: unknown, records: number): void;
  onEventTime(entry: Entry<S>, time: number): void;
  onProcessingTime(entry: Entry<S>, time: number): void;
  /** A copy that can be changed without changing the original. Records may be shared. */
  copy(state: S): S;
  /** Takes in one saved key, as a rule with `keys.load`. */
  restore(saved: SavedKey): void;
  /** A copy of the state, as users see it. */
  read(entry: Entry<S>): unknown;
  results?(entry: Entry<S>): WindowResult<unknown, unknown>[];
  /** What a key really waits for, where that can be later than the wake that it asked for. */
  dueOf?(entry: Entry<S>, time: TimeKind): number | undefined;
  status?(): Partial<OperatorStatus>;
}
