import { checkDuration, checkTag, type Duration, type OutputTag } from '#core';
import { checkEvictor, type Evictor } from '../evictors/evictor.ts';
import { checkTrigger, type Trigger } from '../triggers/trigger.ts';
import { setting, type WindowSetting } from './windowing.ts';

/**
 * Says when windows fire, in place of "when they end". The trigger then decides alone: with `triggers.count(2)`
 * a last odd record is never emitted, unless `triggers.anyOf` adds `triggers.eventTime()`.
 */
export function trigger<T, K, S = undefined>(
  trigger: Trigger<NoInfer<T>, NoInfer<K>, S>,
): WindowSetting<T, K> {
  checkTrigger('trigger', 'the argument', trigger);
  return setting('trigger', 'trigger', trigger as Trigger<unknown, unknown, unknown>);
}

/** Removes records from a window when it fires. The window must then keep all its records, not only an aggregate. */
export function evict<T, K>(evictor: Evictor<NoInfer<T>>): WindowSetting<T, K> {
  checkEvictor(evictor);
  return setting('evict', 'evictor', evictor as Evictor<unknown>);
}

/**
 * Keeps each event-time window for `lateness` past its end, so that slow records still count. With the default
 * trigger each of them fires the window again. It is discarded when the watermark reaches `end - 1 + lateness`.
 */
export function allowedLateness<T, K>(lateness: Duration): WindowSetting<T, K> {
  return setting('allowedLateness', 'latenessMs', checkDuration('allowedLateness', 'the duration', lateness));
}

/** Sends the records that come too late for all their windows to `tag`, rather than dropping them. */
export function sideOutputLateData<T, K>(
  tag: OutputTag<NoInfer<T>> | OutputTag<unknown>,
): WindowSetting<T, K> {
  checkTag('sideOutputLateData', tag);
  return setting('sideOutputLateData', 'lateTag', tag);
}
