import { timeline, type Entry, type KeyedState, type Timeline, type Window } from '#core';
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

/** Sessions with the default trigger. A growing session leaves its wake where it is, and moves it when woken. */
export class SessionStore implements WindowStore<Sessions> {
  private readonly firing: Firing<Sessions>;
  private readonly keys: KeyedState<Sessions>;
  private readonly contents: Contents;
  private readonly latenessMs: number;
  private readonly gapOf: (value: unknown) => number;

  constructor(firing: Firing<Sessions>, gapOf: (value: unknown) => number) {
    const { contents, latenessMs, unwrap } = firing.plan;
    this.firing = firing;
    this.keys = firing.host.keys;
    this.contents = contents;
    this.latenessMs = latenessMs;
    this.gapOf = unwrap ? (value) => gapOf(unwrap(value)) : gapOf;
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const { firing, contents } = this;
    const time = firing.timeOf(timestamp);
    const end = time + this.gapOf(value);
    let entry = this.keys.get(key);
    // The last session that starts by `end` is the only one to look at, unless the record is before its start.
    const leaf = entry === undefined ? undefined : timeline.leafOf(entry.state, end);
    const place = leaf === undefined ? -2 : timeline.placeOf(leaf, end + 1) - 2;
    let session = place < 0 ? undefined : (leaf![place + 1] as Session);
    let start = time;

    if (session === undefined || session.end < time) {
      if (end - 1 + this.latenessMs <= firing.passed()) return firing.turnAway(value, timestamp, key);
      session = { end, contents: contents.seed(value, timestamp), emitted: undefined };
      if (entry) timeline.set(entry.state, start, session);
      else entry = this.keys.add(key, [start, session]);
    } else {
      start = leaf![place] as number;
      if (time < start) start = this.reachBack(entry!.state, start, session, time);
      if (end > session.end) session.end = end;
      session.contents = contents.add(session.contents, value, timestamp);
    }
    firing.wakeForWindow(entry!, session.end - 1);
    if (session.end - 1 <= firing.passed()) this.fire(entry!, start, session, 'late');
  }

  onTime(entry: Entry<Sessions>, time: number): void {
    const sessions = entry.state;
    const current = timeline.atOrBefore(sessions, time);
    const session = current === undefined ? undefined : timeline.get(sessions, current)!;
    if (session?.end === time + 1) this.fire(entry, current!, session, 'onTime');

    let oldest = timeline.first(sessions);
    for (
      ;
      oldest !== undefined && this.lastOf(sessions, oldest) + this.latenessMs <= time;
      oldest = timeline.first(sessions)
    ) {
      timeline.remove(sessions, oldest);
    }
    if (oldest === undefined) return this.firing.host.forget(entry);
    const open = session && session.end - 1 > time ? current : timeline.atOrAfter(sessions, time + 1);
    const expiry = this.lastOf(sessions, oldest) + this.latenessMs;
    this.firing.wakeAfter(entry, open === undefined ? expiry : Math.min(expiry, this.lastOf(sessions, open)));
  }

  copy(sessions: Sessions): Sessions {
    return timeline.copy(sessions, ({ end, contents, emitted }) => ({
      end,
      contents: this.contents.copy(contents),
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

  private lastOf(sessions: Sessions, start: number): number {
    return timeline.get(sessions, start)!.end - 1;
  }

  /** Stretches a session back to `time`, taking in those that it then touches. Returns its new start. */
  private reachBack(sessions: Sessions, start: number, session: Session, time: number): number {
    timeline.remove(sessions, start);
    for (
      let at = timeline.atOrBefore(sessions, start);
      at !== undefined;
      at = timeline.atOrBefore(sessions, start)
    ) {
      const earlier = timeline.get(sessions, at)!;
      if (earlier.end < time) break;
      timeline.remove(sessions, at);
      session.contents = this.contents.merge!(earlier.contents, session.contents);
      session.emitted = joinEmitted(earlier.emitted, session.emitted);
      start = at;
    }
    start = Math.min(start, time);
    timeline.set(sessions, start, session);
    return start;
  }

  private fire(entry: Entry<Sessions>, start: number, session: Session, timing: 'onTime' | 'late'): void {
    const { end, contents, emitted } = session;
    if (this.latenessMs > 0) session.emitted = [{ start, end }];
    this.firing.fire(entry.key, { start, end }, contents, timing, emitted);
  }
}
