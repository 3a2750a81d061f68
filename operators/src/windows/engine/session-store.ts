import { timeline, type Entry, type Holder, type KeyedState, type Timeline, type Window } from '#core';
import type { Contents } from '../contents.ts';
import type { Firing } from './firing.ts';
import type { LiveWindow, WindowStore } from './window-store.ts';

export interface Session {
  end: number;
  contents: unknown;
  /** The bounds under which its records have been emitted. The list is replaced, never changed. */
  emitted: readonly Window[] | undefined;
}

/** By start. They neither overlap nor touch, so they are in order of end too. */
export type Sessions = Timeline<Session>;

export function joinEmitted(
  a: readonly Window[] | undefined,
  b: readonly Window[] | undefined,
): readonly Window[] | undefined {
  return a && b ? [...a, ...b] : (a ?? b);
}

/** How far from its epoch a held time may lie: the range of V8's small integers, about twelve days. */
const SPAN = 2 ** 30;

/** The time from which entries count the bounds of the sessions that they hold. */
class Epoch implements Holder<Sessions> {
  readonly time: number;

  constructor(time: number) {
    this.time = time;
  }

  putBack(_sessions: Sessions, { cache, held, heldTo }: Entry<Sessions>): void {
    const newest = cache as Session;
    newest.end = this.time + heldTo;
    newest.contents = held;
  }
}

/** Sessions with the default trigger. A growing session leaves its wake where it is, and moves it when woken. */
export class SessionStore implements WindowStore<Sessions> {
  readonly #firing: Firing<Sessions>;
  readonly #keys: KeyedState<Sessions>;
  readonly #contents: Contents;
  readonly #latenessMs: number;
  readonly #gapOf: (value: unknown) => number;
  #epoch = new Epoch(NaN);

  constructor(firing: Firing<Sessions>, gapOf: (value: unknown) => number) {
    const { contents, latenessMs, unwrap } = firing.plan;
    this.#firing = firing;
    this.#keys = firing.host.keys;
    this.#contents = contents;
    this.#latenessMs = latenessMs;
    this.#gapOf = unwrap ? (value) => gapOf(unwrap(value)) : gapOf;
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const time = this.#firing.timeOf(timestamp);
    const end = time + this.#gapOf(value);
    const entry = this.#keys.get(key);
    const epoch = this.#epoch;
    const from = time - epoch.time;
    const to = end - epoch.time;
    const isHeld = entry !== undefined && entry.holder === epoch;
    if (
      isHeld &&
      from >= entry.heldFrom &&
      from <= entry.heldTo &&
      to < SPAN &&
      end - 1 > this.#firing.passed()
    ) {
      if (to > entry.heldTo) entry.heldTo = to | 0;
      entry.hold(epoch, this.#contents.add(entry.held, value, timestamp));
    } else {
      this.#place(entry, key, value, timestamp, { start: time, end });
    }
  }

  onTime(entry: Entry<Sessions>, time: number): void {
    const epoch = this.#epoch;
    const at = time - epoch.time;
    // With no lateness, all sessions before the one that `time` is in have gone. This one has only grown.
    if (entry.holder === epoch && this.#latenessMs === 0 && at >= entry.heldFrom && at + 1 < entry.heldTo) {
      return this.#firing.wakeAfter(entry, epoch.time + entry.heldTo - 1);
    }
    const sessions = entry.state;
    const start = timeline.atOrBefore(sessions, time);
    const current = start === undefined ? undefined : timeline.get(sessions, start);
    if (current?.end === time + 1) this.#fire(entry, start!, current, 'onTime');

    let oldest = timeline.firstValue(sessions);
    for (; oldest && oldest.end - 1 + this.#latenessMs <= time; oldest = timeline.firstValue(sessions)) {
      timeline.remove(sessions, timeline.first(sessions)!);
    }
    if (oldest === undefined) return this.#firing.host.forget(entry);
    const open = current && current.end - 1 > time ? current : timeline.valueAtOrAfter(sessions, time + 1);
    this.#firing.wakeAfter(entry, Math.min(oldest.end + this.#latenessMs, open?.end ?? Infinity) - 1);
    this.#holdNewest(entry);
  }

  dueOf({ state }: Entry<Sessions>): number {
    const passed = this.#firing.passed();
    const last = timeline.fold(state, -Infinity, Infinity, Infinity, (first, { end }) =>
      Math.min(first, end - 1 > passed ? end - 1 : end - 1 + this.#latenessMs),
    );
    return this.#firing.byClock ? last + 1 : last;
  }

  copy(sessions: Sessions): Sessions {
    return timeline.copy(sessions, ({ end, contents, emitted }) => ({
      end,
      contents: this.#contents.copy(contents),
      emitted,
    }));
  }

  windows({ state }: Entry<Sessions>): LiveWindow[] {
    return timeline
      .entries(state)
      .map(([start, { end, contents }]) => ({ window: { start, end }, contents }));
  }

  countWindows({ state }: Entry<Sessions>): number {
    return timeline.size(state);
  }

  /** Takes any record, whose own window is `start` to `end`. */
  #place(
    entry: Entry<Sessions> | undefined,
    key: unknown,
    value: unknown,
    timestamp: number,
    { start, end }: Window,
  ): void {
    const firing = this.#firing;
    // The last session that starts by `end` is the only one to look at, unless the record is before its start.
    const found = entry && timeline.atOrBefore(entry.state, end);
    let session = found === undefined ? undefined : timeline.get(entry!.state, found);
    if (entry === undefined || session === undefined || session.end < start) {
      if (end - 1 + this.#latenessMs <= firing.passed()) return firing.turnAway(value, timestamp, key);
      session = { end, contents: this.#contents.seed(value, timestamp), emitted: undefined };
      if (entry) timeline.set(entry.state, start, session);
      else entry = this.#keys.add(key, [start, session]);
    } else {
      start = start < found! ? this.#reachBack(entry.state, found!, session, start) : found!;
      if (end > session.end) session.end = end;
      session.contents = this.#contents.add(session.contents, value, timestamp);
    }
    firing.wakeForWindow(entry, session.end - 1);
    if (session.end - 1 <= firing.passed()) this.#fire(entry, start, session, 'late');
    if (!(Math.abs(end - this.#epoch.time) < SPAN / 2)) this.#epoch = new Epoch(end);
    this.#holdNewest(entry);
  }

  /** Most records only lengthen their key's newest session. While that is open, its entry holds it. */
  #holdNewest(entry: Entry<Sessions>): void {
    const epoch = this.#epoch;
    const start = timeline.atOrBefore(entry.state, Infinity)!;
    const { end, contents } = (entry.cache = timeline.get(entry.state, start)!);
    const to = end - epoch.time;
    if (!(Math.abs(to) < SPAN) || end - 1 <= this.#firing.passed()) return;
    entry.heldFrom = Math.max(start - epoch.time, -SPAN) | 0;
    entry.heldTo = to | 0;
    entry.hold(epoch, contents);
  }

  /** Stretches a session back to `time`, taking in those that it then touches. Returns its new start. */
  #reachBack(sessions: Sessions, start: number, session: Session, time: number): number {
    timeline.remove(sessions, start);
    for (
      let at = timeline.atOrBefore(sessions, start);
      at !== undefined;
      at = timeline.atOrBefore(sessions, at)
    ) {
      const earlier = timeline.get(sessions, at)!;
      if (earlier.end < time) break;
      timeline.remove(sessions, at);
      session.contents = this.#contents.merge!(earlier.contents, session.contents);
      session.emitted = joinEmitted(earlier.emitted, session.emitted);
      start = at;
    }
    start = Math.min(start, time);
    timeline.set(sessions, start, session);
    return start;
  }

  #fire(entry: Entry<Sessions>, start: number, session: Session, timing: 'onTime' | 'late'): void {
    const { end, contents, emitted } = session;
    if (this.#latenessMs > 0) session.emitted = [{ start, end }];
    this.#firing.fire(entry.key, { start, end }, contents, timing, emitted);
  }
}
