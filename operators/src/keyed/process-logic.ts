import { copyData, timeline } from '#core';
import type { Entry, KeyedHost, KeyedLogic, SavedKey, TimeKind } from '#core';
import { firstState } from '../first-state.ts';
import { checkOutputs, type Outputs } from '../outputs.ts';
import { ProcessContext, type ProcessState } from './process-context.ts';

type Callback<A> = (argument: A, context: ProcessContext) => Outputs<unknown>;

export interface Callbacks {
  readonly state?: unknown;
  readonly onRecord: Callback<unknown>;
  readonly onEventTime?: Callback<number> | undefined;
  readonly onProcessingTime?: Callback<number> | undefined;
}

/** Runs the callbacks of `processKeyed`. A key is kept for as long as it has state or a timer. */
export class ProcessLogic implements KeyedLogic<ProcessState> {
  readonly followsClock: boolean;
  readonly firesClockAtEnd = false;
  readonly #host: KeyedHost<ProcessState>;
  readonly #callbacks: Callbacks;
  readonly #context: ProcessContext;
  readonly #time: TimeKind;
  readonly #ttlMs: number | undefined;

  constructor(
    host: KeyedHost<ProcessState>,
    callbacks: Callbacks,
    time: TimeKind,
    ttlMs: number | undefined,
  ) {
    this.#host = host;
    this.#callbacks = callbacks;
    this.#time = time;
    this.#ttlMs = ttlMs;
    this.followsClock = time === 'processing' && ttlMs !== undefined;
    this.#context = new ProcessContext(
      host,
      callbacks.state === undefined ? undefined : () => firstState(callbacks),
    );
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const context = this.#context;
    context.entry = this.#host.keys.get(key);
    context.key = key;
    context.timestamp = context.outputTime = timestamp;
    context.inRecord = true;
    const outputs = this.#callbacks.onRecord(value, context);
    if (outputs !== undefined) this.#emit('onRecord', outputs, value);

    const { entry } = context;
    if (entry !== undefined && entry.cache === undefined) this.#settle(entry, timestamp);
  }

  onEventTime(entry: Entry<ProcessState>, time: number): void {
    this.#onTime(entry, 'event', time);
  }

  onProcessingTime(entry: Entry<ProcessState>, time: number): void {
    this.#onTime(entry, 'processing', time);
  }

  copy({ value, last, timers }: ProcessState): ProcessState {
    return { value: copyData(value), last, timers: copyData(timers) };
  }

  restore(saved: SavedKey): void {
    const { keys, context } = this.#host;
    keys.load(saved);
    const convert = context.restored?.convert;
    if (this.#ttlMs !== undefined) this.#restoreExpiry(saved, this.#ttlMs);
    if (!convert) return;
    const { state } = keys.get(saved.key)!;
    if (state.value === undefined) return;
    state.value = convert(state.value, saved.key);
    if (state.value === undefined) throw new TypeError('migrate returned nothing. Return the new state.');
  }

  read(entry: Entry<ProcessState>): unknown {
    return copyData(entry.state.value);
  }

  dueOf({ state }: Entry<ProcessState>, time: TimeKind): number | undefined {
    const timer = state.timers && timeline.first(state.timers[time]);
    if (time !== this.#time || this.#ttlMs === undefined || state.last === -Infinity) return timer;
    return Math.min(timer ?? Infinity, state.last + this.#ttlMs);
  }

  /** Decides, after a record, for how long its key is kept. */
  #settle(entry: Entry<ProcessState>, timestamp: number): void {
    const { state } = entry;
    if (state.value === undefined && !hasTimers(state)) return this.#forget(entry);
    if (this.#ttlMs === undefined && state.timers === undefined) {
      state.last = -Infinity;
      entry.cache = state.value;
      return;
    }
    const time = this.followsClock ? this.#host.clock.latest : timestamp;
    if (time > state.last) state.last = time;
    if (this.#ttlMs !== undefined) this.#wakeAt(entry, this.#time, state.last + this.#ttlMs);
  }

  /** The `ttl` may be new, or shorter than it was. For a key whose last record is not known, it counts from now. */
  #restoreExpiry(saved: SavedKey, ttlMs: number): void {
    const { keys, clock, eventTime } = this.#host;
    let { last } = saved.state as ProcessState;
    if (last === -Infinity)
      last = keys.get(saved.key)!.state.last = this.followsClock ? clock.now() : eventTime;
    const due = this.#time === 'event' ? saved.eventDue : saved.processingDue;
    if (Number.isFinite(last) && last + ttlMs < (due ?? Infinity)) {
      this.#wakeAt(keys.get(saved.key)!, this.#time, last + ttlMs);
    }
  }

  #onTime(entry: Entry<ProcessState>, kind: TimeKind, time: number): void {
    const { state } = entry;
    const timers = state.timers?.[kind] ?? [];
    if (timeline.has(timers, time)) {
      timeline.remove(timers, time);
      this.#call(entry, kind, time);
    }
    const expiry = kind === this.#time && this.#ttlMs !== undefined ? state.last + this.#ttlMs : undefined;
    if ((expiry !== undefined && expiry <= time) || (state.value === undefined && !hasTimers(state))) {
      return this.#forget(entry);
    }
    const next = timeline.first(timers);
    if (next !== undefined) this.#wakeAt(entry, kind, next);
    if (expiry !== undefined) this.#wakeAt(entry, kind, expiry);
  }

  #call(entry: Entry<ProcessState>, kind: TimeKind, time: number): void {
    const context = this.#context;
    const name = kind === 'event' ? 'onEventTime' : 'onProcessingTime';
    if (!this.#callbacks[name])
      throw new TypeError(`a timer fired, and there is no ${name} to call. Add it.`);
    context.entry = entry;
    context.key = entry.key;
    context.inRecord = false;
    context.timestamp = time;
    // The clock's time would make no sense in event time. There, outputs get the earliest time that is not late.
    const isForeign = kind === 'processing' && this.#time === 'event';
    context.outputTime = Math.ceil(isForeign ? Math.max(entry.state.last, this.#host.eventTime + 1) : time);
    this.#emit(name, this.#callbacks[name](time, context), undefined);
  }

  #emit(callback: string, outputs: Outputs<unknown>, input: unknown): void {
    const { outputTime, key } = this.#context;
    for (const output of checkOutputs(callback, outputs)) {
      const isSafe = output === input && output !== this.#context.entry?.state.value;
      this.#host.outbox.record(isSafe ? output : copyData(output), outputTime, key);
    }
  }

  #wakeAt(entry: Entry<ProcessState>, kind: TimeKind, time: number): void {
    if (kind === 'event') this.#host.wakeAtEventTime(entry, time);
    else this.#host.wakeAtProcessingTime(entry, time);
  }

  #forget(entry: Entry<ProcessState>): void {
    this.#context.entry = undefined;
    this.#host.forget(entry);
  }
}

function hasTimers({ timers }: ProcessState): boolean {
  return timers !== undefined && timers.event.length + timers.processing.length > 0;
}
