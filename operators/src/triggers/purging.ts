import {
  actionsOf,
  checkTrigger,
  described,
  describeTrigger,
  FIRE,
  type Trigger,
  type TriggerResult,
} from './trigger.ts';

const purge = (result: TriggerResult | void): TriggerResult | void =>
  actionsOf(result) & FIRE ? 'fireAndPurge' : result;

/** Empties the window each time that `inner` fires it, so that each result covers only new records. */
export function purging<T, K, S = undefined>(inner: Trigger<T, K, S>): Trigger<T, K> {
  checkTrigger('triggers.purging', 'the argument', inner);
  return described<T, K, S>(`purging(${describeTrigger(inner)})`, {
    state: inner.state,
    onRecord: (value, context) => purge(inner.onRecord?.(value, context)),
    onEventTime: (time, context) => purge(inner.onEventTime?.(time, context)),
    onProcessingTime: (time, context) => purge(inner.onProcessingTime?.(time, context)),
    clear: (context) => inner.clear?.(context),
    ...(inner.onMerge && { onMerge: inner.onMerge.bind(inner) }),
  });
}
