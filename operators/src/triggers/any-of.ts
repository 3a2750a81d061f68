import { Team, type Member } from './team.ts';
import {
  checkTrigger,
  described,
  describeTrigger,
  resultOf,
  type Trigger,
  type TriggerResult,
} from './trigger.ts';

/**
 * Fires when any of the triggers does, and purges when any does. Each keeps counting on its own.
 *
 * @example
 * triggers.anyOf(triggers.count(100), triggers.eventTime()); // every 100 records, and at the end
 */
export function anyOf<T, K>(...triggers: Trigger<T, K>[]): Trigger<T, K> {
  if (triggers.length === 0)
    throw new RangeError('triggers.anyOf: there are no triggers. Give at least one.');
  triggers.forEach((trigger, index) => checkTrigger('triggers.anyOf', `argument ${index + 1}`, trigger));
  const team = new Team(triggers);
  const askAll = (ask: (index: number) => number): TriggerResult =>
    resultOf(triggers.reduce((actions, _trigger, index) => actions | ask(index), 0));

  return described<T, K, Member[]>(`anyOf(${triggers.map(describeTrigger).join(', ')})`, {
    state: team.state,
    onRecord: (value, context) => askAll((index) => team.onRecord(index, value, context)),
    onEventTime: (time, context) => askAll((index) => team.onTime(index, 'event', time, context)),
    onProcessingTime: (time, context) => askAll((index) => team.onTime(index, 'processing', time, context)),
    clear: (context) => triggers.forEach((_trigger, index) => team.clear(index, context)),
    ...(team.canMerge && {
      onMerge: (context, states) =>
        triggers.forEach((_trigger, index) => team.onMerge(index, context, states)),
    }),
  });
}
