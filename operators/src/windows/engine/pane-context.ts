import { timeline, type TimeKind, type Window } from '#core';
import { firstState } from '../../first-state.ts';
import { checkTimerTime } from '../../keyed/context.ts';
import type { TriggerContext } from '../../triggers/trigger.ts';
import type { Firing } from './firing.ts';
import type { Pane, Panes } from './pane.ts';

export function setTimer(pane: Pane, kind: TimeKind, time: number): void {
  const timers = pane[kind];
  if (timers) timeline.set(timers, time, 0);
  else pane[kind] = [time, 0];
}

export function deleteTimer(pane: Pane, kind: TimeKind, time: number): void {
  const timers = pane[kind];
  if (timers) timeline.remove(timers, time);
  if (timers?.length === 0) pane[kind] = undefined;
}

/** What a trigger sees of one pane. One object serves all calls, and `on` points it at the pane for each. */
export class PaneContext implements TriggerContext<unknown, unknown> {
  key: unknown = undefined;
  timestamp = 0;
  readonly time: TimeKind;
  #pane!: Pane;
  readonly #firing: Firing<Panes>;

  constructor(firing: Firing<Panes>) {
    this.#firing = firing;
    this.time = firing.plan.time;
  }

  on(key: unknown, pane: Pane, timestamp: number): this {
    this.key = key;
    this.#pane = pane;
    this.timestamp = timestamp;
    return this;
  }

  get window(): Window {
    return { start: this.#pane.start, end: this.#pane.end };
  }

  get expiresAt(): number {
    return this.#pane.end - 1 + this.#firing.plan.latenessMs;
  }

  get watermark(): number {
    return this.#firing.host.eventTime;
  }

  get now(): number {
    return this.#firing.host.clock.now();
  }

  get state(): unknown {
    const pane = this.#pane;
    return pane.trigger === undefined ? (pane.trigger = firstState(this.#firing.plan.trigger)) : pane.trigger;
  }

  set state(state: unknown) {
    this.#pane.trigger = state;
  }

  // Arrow functions, so that a trigger can take them out of the context in its parameter list.
  readonly clearState = (): void => void (this.#pane.trigger = undefined);
  readonly registerEventTimer = (time: number): void => this.#register('event', time);
  readonly registerProcessingTimer = (time: number): void => this.#register('processing', time);
  readonly deleteEventTimer = (time: number): void => deleteTimer(this.#pane, 'event', time);
  readonly deleteProcessingTimer = (time: number): void => deleteTimer(this.#pane, 'processing', time);

  #register(kind: TimeKind, time: number): void {
    checkTimerTime(time);
    // Once the input has ended, only a window's own expiry can stop a chain of timers.
    const mustEnd = kind === 'event' && this.time === 'event' && this.#pane.end < Infinity;
    if (mustEnd || !this.#firing.host.ending) setTimer(this.#pane, kind, time);
  }
}
