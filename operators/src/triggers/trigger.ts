import { checkOptionalFunction, describe, type TimeKind, type Window } from '#core';
import type { FirstState } from '../first-state.ts';
import type { TimerContext } from '../keyed/context.ts';

/** To fire is to emit the window's result; to purge is to forget its records. */
export type TriggerResult = 'continue' | 'fire' | 'purge' | 'fireAndPurge';

/** A trigger's state and timers belong to one key's window, and go when that does. */
export interface TriggerContext<K = unknown, S = undefined> extends TimerContext<K, S> {
  readonly window: Window;
  /** Which time the window goes by. */
  readonly time: TimeKind;
  /** The time at which the window is discarded: `end - 1`, plus any allowed lateness. */
  readonly expiresAt: number;
}

/** Decides when a window fires. A callback that is left out, or returns nothing, means `'continue'`. */
export interface Trigger<T = unknown, K = unknown, S = unknown> {
  /** The trigger's first state for a window, or a function that makes it. */
  readonly state?: FirstState<S>;
  /** Called after the record has been added. */
  onRecord?(value: T, context: TriggerContext<K, S>): TriggerResult | void;
  /** Called for the trigger's own timers and, as in Flink, just before an event-time window is discarded. */
  onEventTime?(time: number, context: TriggerContext<K, S>): TriggerResult | void;
  onProcessingTime?(time: number, context: TriggerContext<K, S>): TriggerResult | void;
  /** Needed for sessions. The merged window starts with no timers and no state; `states` are those of its parts. */
  onMerge?(context: TriggerContext<K, S>, states: readonly S[]): void;
  /** Called when a window is discarded or merged away. Its state and timers are freed in any case. */
  clear?(context: TriggerContext<K, S>): void;
}

const CALLBACKS = ['onRecord', 'onEventTime', 'onProcessingTime'];

export function checkTrigger(operator: string, name: string, trigger: unknown): void {
  const fields = (typeof trigger === 'object' ? (trigger ?? {}) : {}) as Record<string, unknown>;
  if (!CALLBACKS.some((callback) => fields[callback])) {
    throw new TypeError(
      `${operator}: ${name} is ${describe(trigger)}. Give a trigger, such as triggers.count(10) or { onRecord }.`,
    );
  }
  for (const field of [...CALLBACKS, 'onMerge', 'clear'])
    checkOptionalFunction(operator, field, fields[field]);
}

const descriptions = new WeakMap<object, string>();

/** Notes what a built-in trigger is. Saved trigger state is used only by a trigger with the same description. */
export function described<T, K, S>(description: string, trigger: Trigger<T, K, S>): Trigger<T, K> {
  descriptions.set(trigger, description);
  return trigger;
}

export function describeTrigger(trigger: object): string {
  return descriptions.get(trigger) ?? 'custom';
}

export const FIRE = 1;
export const PURGE = 2;
const RESULTS = ['continue', 'fire', 'purge', 'fireAndPurge'] as const;

/** A trigger's answer as `FIRE` and `PURGE` bits. */
export function actionsOf(result: TriggerResult | void): number {
  const actions = result === undefined ? 0 : RESULTS.indexOf(result);
  if (actions >= 0) return actions;
  throw new TypeError(
    `the trigger answered ${describe(result)}. Answer ${RESULTS.map(describe).join(', ')}.`,
  );
}

export function resultOf(actions: number): TriggerResult {
  return RESULTS[actions]!;
}
