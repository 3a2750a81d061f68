import { describe } from '#core';

/** What the callbacks of `processKeyed` and of triggers can see and do. It is valid only during the call. */
export interface TimerContext<K, S> {
  readonly key: K;
  /** The record's timestamp or, when a timer fires, the timer's time. */
  readonly timestamp: number;
  readonly watermark: number;
  /** Processing time. */
  readonly now: number;
  /** Change it in place, or assign to it. It is made on first use, and must be plain data to be saved. */
  state: S;
  /** Forgets the state, so that its next use starts afresh. Timers stay. */
  clearState(this: void): void;
  /** Asks for a call when the watermark reaches `time`. Asking twice for one time gives one call. */
  registerEventTimer(this: void, time: number): void;
  deleteEventTimer(this: void, time: number): void;
  /** Asks for a call when the clock reaches `time`. */
  registerProcessingTimer(this: void, time: number): void;
  deleteProcessingTimer(this: void, time: number): void;
}

export function checkTimerTime(time: number): number {
  if (typeof time === 'number' && time > -Infinity) return time;
  throw new RangeError(`a timer was set for ${describe(time)}. Give milliseconds since the epoch.`);
}
