/** The times from `start` up to, but not including, `end`. A global window's bounds are infinite. */
export interface Window {
  readonly start: number;
  readonly end: number;
}

/** Whether a result came before its window ended, at its end, or as a revision after it. */
export type Timing = 'early' | 'onTime' | 'late';

/** What `aggregate`, `reduceWindow` and `foldWindow` emit, at timestamp `window.end - 1`. */
export interface WindowResult<V, K = undefined> {
  readonly key: K;
  readonly window: Window;
  readonly value: V;
  readonly timing: Timing;
  /** The sessions that were emitted before and have since merged into this one. */
  readonly replaces?: readonly Window[];
}
