import { describe, describeTime, sideRecord } from '#core';
import type { Entry, KeyedHost, Timing, Window, WindowResult } from '#core';
import { NO_RESULT } from '../contents.ts';
import type { Plan, WindowMemory } from './plan.ts';

/** What all paths do alike: tell the time, emit a result, and turn a late record away. */
export class Firing<S> {
  readonly host: KeyedHost<S>;
  readonly plan: Plan;
  readonly byClock: boolean;
  #warned = false;
  #restoredAt: number | undefined = undefined;

  constructor(host: KeyedHost<S>, plan: Plan) {
    this.host = host;
    this.plan = plan;
    this.byClock = plan.time === 'processing';
  }

  /** The time that places a record. */
  timeOf(timestamp: number): number {
    return this.byClock ? this.host.clock.latest : timestamp;
  }

  /** The last instant that is over. On the clock, the current millisecond is not: a record can still come in it. */
  passed(): number {
    return this.byClock ? this.host.clock.latest - 1 : this.host.eventTime;
  }

  /** The instant up to which windows have fired. It trails `passed` only for state that is being restored. */
  settled(): number {
    return this.#restoredAt ?? this.passed();
  }

  whileRestoring(work: () => void): void {
    const headers = this.host.context.restored?.headers ?? [];
    this.#restoredAt = Math.min(
      ...headers.map(({ watermark, now = -Infinity }) => (this.byClock ? now - 1 : watermark)),
    );
    work();
    this.#restoredAt = undefined;
  }

  /** Asks to be woken when the window with this last instant ends or, if it has, when it expires. */
  wakeForWindow(entry: Entry<S>, last: number): void {
    this.wakeAfter(entry, last > this.settled() ? last : last + this.plan.latenessMs);
  }

  /** Asks to be woken once `time` is over. */
  wakeAfter(entry: Entry<S>, time: number): void {
    if (this.byClock) this.host.wakeAtProcessingTime(entry, time + 1);
    else this.host.wakeAtEventTime(entry, time);
  }

  /** The timing that a window's result has when it is read, not fired. */
  timingNow({ end }: Window): Timing {
    return end - 1 > this.passed() ? 'early' : 'onTime';
  }

  result(key: unknown, window: Window, contents: unknown, timing: Timing): WindowResult<unknown, unknown> {
    return { key, window, value: this.plan.contents.result(contents), timing };
  }

  /** `emitted` lists the bounds under which a session's records were emitted before. */
  fire(
    key: unknown,
    window: Window,
    contents: unknown,
    timing: Timing,
    emitted?: readonly Window[],
    memory?: WindowMemory,
  ): void {
    let result = this.result(key, window, contents, timing);
    if (result.value === NO_RESULT) return;
    const replaces = emitted?.filter(({ start, end }) => start !== window.start || end !== window.end);
    if (replaces?.length)
      result = { ...result, replaces: replaces.map(({ start, end }) => ({ start, end })) };
    if (this.plan.emit)
      this.plan.emit(this.host as KeyedHost<unknown>, result, memory ?? { state: undefined });
    else this.host.outbox.record(result, window.end - 1, key);
  }

  /** For a record that no window took. It is late only if the watermark has passed it, lateness included. */
  turnAway(wrapped: unknown, timestamp: number, key: unknown): void {
    const { lateTag, latenessMs, unwrap } = this.plan;
    if (this.byClock || timestamp + latenessMs > this.host.eventTime) return;
    if (!lateTag) return this.drop(1, timestamp, key);
    this.host.context.counters.lateRecords++;
    this.host.outbox.signal(sideRecord(lateTag, unwrap ? unwrap(wrapped) : wrapped, timestamp, key));
  }

  drop(records: number, timestamp: number, key: unknown): void {
    const { context, eventTime } = this.host;
    context.counters.lateRecords += records;
    if (this.#warned) return;
    this.#warned = true;
    context.warn(
      `${context.id} dropped a late record${key === undefined ? '' : ` of key ${describe(key)}`}: its time is ` +
        `${describeTime(timestamp)}, and the watermark was at ${describeTime(eventTime)}. Raise maxOutOfOrderness or ` +
        'allowedLateness, or keep such records with sideOutputLateData. Further ones are only counted.',
    );
  }
}
