import type { Entry, TimeKind, Timing, Window } from '#core';

export interface LiveWindow {
  readonly window: Window;
  readonly contents: unknown;
  /** Set where a trigger, and not the window's end, decides when its result stops being early. */
  readonly timing?: Timing;
}

/** One way to keep a key's windows, as the state `S`. */
export interface WindowStore<S = unknown> {
  onRecord(value: unknown, timestamp: number, key: unknown): void;
  /**
   * Takes contents that were gathered elsewhere, as if they were one record at `time`. With `fires`, windows that have
   * ended fire again. False if every window that holds `time` has expired.
   */
  absorb?(contents: unknown, time: number, key: unknown, fires: boolean): boolean;
  onTime(entry: Entry<S>, time: number, kind: TimeKind): void;
  /** Needed where a key's next firing can move past the wake that it asked for. */
  dueOf?(entry: Entry<S>, kind: TimeKind): number | undefined;
  copy(state: S): S;
  /** The windows that hold something, by start. The contents are for reading only. */
  windows(entry: Entry<S>): Iterable<LiveWindow>;
  countWindows(entry: Entry<S>): number;
}
