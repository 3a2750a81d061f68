// Several triggers on one window. Each has its own state and timers, and hears nothing of the others'.
import { timeline, type TimeKind, type Timeline } from '#core';
import { firstState } from '../first-state.ts';
import { actionsOf, type Trigger, type TriggerContext } from './trigger.ts';

export interface Member {
  state: unknown;
  readonly event: Timeline<0>;
  readonly processing: Timeline<0>;
}

export type TeamContext = TriggerContext<unknown, Member[]>;

/** The methods that return a number give the member's answer as `FIRE` and `PURGE` bits. */
export class Team {
  readonly canMerge: boolean;
  readonly #triggers: readonly Trigger[];

  constructor(triggers: readonly Trigger[]) {
    this.#triggers = triggers;
    this.canMerge = triggers.every((trigger) => trigger.onMerge !== undefined);
  }

  readonly state = (): Member[] =>
    this.#triggers.map(() => ({ state: undefined, event: [], processing: [] }));

  onRecord(index: number, value: unknown, context: TeamContext): number {
    return actionsOf(this.#triggers[index]!.onRecord?.(value, this.#contextOf(index, context)));
  }

  onTime(index: number, kind: TimeKind, time: number, context: TeamContext): number {
    const timers = context.state[index]![kind];
    const isWindows =
      kind === context.time && (time === context.expiresAt || time === context.window.end - 1);
    if (!timeline.has(timers, time) && !isWindows) return 0;
    timeline.remove(timers, time);
    const callback = kind === 'event' ? 'onEventTime' : 'onProcessingTime';
    return actionsOf(this.#triggers[index]![callback]?.(time, this.#contextOf(index, context)));
  }

  onMerge(index: number, context: TeamContext, teams: readonly Member[][]): void {
    const states = teams.map((members) => members[index]!.state).filter((state) => state !== undefined);
    this.#triggers[index]!.onMerge!(this.#contextOf(index, context), states);
  }

  /** Lets a member go: its state and its timers. */
  clear(index: number, context: TeamContext): void {
    const own = this.#contextOf(index, context);
    const member = context.state[index]!;
    this.#triggers[index]!.clear?.(own);
    for (const [time] of timeline.entries(member.event)) own.deleteEventTimer(time);
    for (const [time] of timeline.entries(member.processing)) own.deleteProcessingTimer(time);
    member.state = undefined;
  }

  #contextOf(index: number, context: TeamContext): TriggerContext<unknown, unknown> {
    const members = context.state;
    const member = members[index]!;
    const trigger = this.#triggers[index]!;
    const { key, timestamp, watermark, window, time, expiresAt } = context;
    const release = (kind: TimeKind, at: number): boolean => {
      timeline.remove(member[kind], at);
      return !members.some((other) => timeline.has(other[kind], at));
    };
    return {
      key,
      timestamp,
      watermark,
      window,
      time,
      expiresAt,
      get now() {
        return context.now;
      },
      get state() {
        return member.state === undefined ? (member.state = firstState(trigger)) : member.state;
      },
      set state(state) {
        member.state = state;
      },
      clearState: () => void (member.state = undefined),
      registerEventTimer(at) {
        context.registerEventTimer(at);
        timeline.set(member.event, at, 0);
      },
      registerProcessingTimer(at) {
        context.registerProcessingTimer(at);
        timeline.set(member.processing, at, 0);
      },
      deleteEventTimer(at) {
        if (release('event', at)) context.deleteEventTimer(at);
      },
      deleteProcessingTimer(at) {
        if (release('processing', at)) context.deleteProcessingTimer(at);
      },
    };
  }
}
