import { checkTag, copyData, sideRecord, timeline } from '#core';
import type { Entry, KeyedHost, OutputTag, Timeline } from '#core';
import { checkTimerTime, type TimerContext } from './context.ts';

/** One key of `processKeyed`. The field names are stored. */
export interface ProcessState {
  /** The user's state; `undefined` before its first use and after `clearState`. */
  value: unknown;
  /** The time of the key's last record. It is kept only for `ttl` and timers, and is otherwise `-Infinity`. */
  last: number;
  timers: Timers | undefined;
}

export interface Timers {
  readonly event: Timeline<0>;
  readonly processing: Timeline<0>;
  /** The furthest that a record has set an event timer ahead of itself. */
  reach: number;
  /** How many timers were set beyond that reach after the input had ended. */
  overtime: number;
}

/**
 * At the end of the input every event timer is due, so one that sets its successor would never let the stream
 * complete. A key may go on as far as its records have been setting timers, and then this many timers more.
 */
const MAX_OVERTIME = 10;

/** The context of every callback of one instance. It is pointed at a key before each call. */
export class ProcessContext implements TimerContext<unknown, unknown> {
  key: unknown = undefined;
  timestamp = 0;
  /** The timestamp that outputs get. */
  outputTime = 0;
  inRecord = false;
  /** Undefined until the key has something to keep. */
  entry: Entry<ProcessState> | undefined = undefined;
  readonly #host: KeyedHost<ProcessState>;
  readonly #makeState: (() => unknown) | undefined;
  #warned = false;

  constructor(host: KeyedHost<ProcessState>, makeState: (() => unknown) | undefined) {
    this.#host = host;
    this.#makeState = makeState;
  }

  get watermark(): number {
    return this.#host.eventTime;
  }

  get now(): number {
    return this.#host.clock.now();
  }

  get state(): unknown {
    const { entry } = this;
    const value =
      entry === undefined ? undefined : entry.cache !== undefined ? entry.cache : entry.state.value;
    return value !== undefined || !this.#makeState ? value : (this.state = this.#makeState());
  }

  set state(value: unknown) {
    this.#changing().value = value;
  }

  // Arrow functions, so that a callback can take them out of the context in its parameter list.
  readonly clearState = (): void => {
    if (this.entry) this.#changing().value = undefined;
  };

  readonly registerEventTimer = (time: number): void => {
    checkTimerTime(time);
    const timers = this.#timers();
    if (this.inRecord && time < Infinity) timers.reach = Math.max(timers.reach, time - this.timestamp);
    const isOvertime = time <= this.timestamp || time > this.#kept().state.last + timers.reach;
    if (this.#host.ending && !this.inRecord && isOvertime && ++timers.overtime > MAX_OVERTIME)
      return this.#warn();
    timeline.set(timers.event, time, 0);
    this.#host.wakeAtEventTime(this.#kept(), time);
  };

  readonly deleteEventTimer = (time: number): void => {
    if (this.entry?.state.timers) timeline.remove(this.entry.state.timers.event, time);
  };

  readonly registerProcessingTimer = (time: number): void => {
    timeline.set(this.#timers().processing, checkTimerTime(time), 0);
    this.#host.wakeAtProcessingTime(this.#kept(), time);
  };

  readonly deleteProcessingTimer = (time: number): void => {
    if (this.entry?.state.timers) timeline.remove(this.entry.state.timers.processing, time);
  };

  readonly output = (tag: OutputTag<unknown>, value: unknown): void => {
    checkTag('context.output', tag);
    this.#host.outbox.signal(sideRecord(tag, copyData(value), this.outputTime, this.key));
  };

  #kept(): Entry<ProcessState> {
    return (this.entry ??= this.#host.keys.add(this.key, {
      value: undefined,
      last: -Infinity,
      timers: undefined,
    }));
  }

  /** An entry's cache holds the user's state only for as long as that is all there is to know of the key. */
  #changing(): ProcessState {
    const entry = this.#kept();
    entry.cache = undefined;
    return entry.state;
  }

  #timers(): Timers {
    return (this.#changing().timers ??= { event: [], processing: [], reach: 0, overtime: 0 });
  }

  #warn(): void {
    if (this.#warned) return;
    this.#warned = true;
    const { context } = this.#host;
    context.warn(
      `${context.id} kept setting event timers after its input had ended, and was stopped. ` +
        'To stop sooner, set none when context.watermark is Infinity.',
    );
  }
}
