import { checkOptions, type TimeKind } from '#core';
import { count } from './count.ts';
import { hasEndedOrWait } from './end-of-window.ts';
import { Team, type Member, type TeamContext } from './team.ts';
import {
  checkTrigger,
  described,
  describeTrigger,
  FIRE,
  resultOf,
  type Trigger,
  type TriggerResult,
} from './trigger.ts';

export interface EarlyAndLate<T, K> {
  /** Fires running results until the window ends. By default there are none. */
  readonly early?: Trigger<T, K> | undefined;
  /** Fires revisions within the allowed lateness. By default each late record does. */
  readonly late?: Trigger<T, K> | undefined;
}

const [EARLY, LATE, END] = [0, 1, 2];

/** A member of the team like the others, so that one of them cannot delete its timer. */
const waitForEnd: Trigger = {
  onRecord: (_value, context) => (hasEndedOrWait(context, context.time) ? 'fire' : 'continue'),
  onMerge: (context) => void hasEndedOrWait(context, context.time),
};

/**
 * Fires once when the window ends, marked `'onTime'`; before that as `early` says, and after it as `late` says.
 *
 * @example
 * triggers.earlyAndLate({ early: triggers.continuousProcessingTime('1s') });
 */
export function earlyAndLate<T, K>(options: EarlyAndLate<T, K> = {}): Trigger<T, K> {
  checkOptions('triggers.earlyAndLate', options, ['early', 'late']);
  const { early = { onRecord() {}, onMerge() {} }, late = count(1) } = options;
  checkTrigger('triggers.earlyAndLate', 'early', early);
  checkTrigger('triggers.earlyAndLate', 'late', late);
  const team = new Team([early, late, waitForEnd]);
  const hasEnded = (context: TeamContext): boolean =>
    context.time === 'event' && context.window.end - 1 <= context.watermark;

  function onTime(kind: TimeKind, time: number, context: TeamContext): TriggerResult {
    const last = context.window.end - 1;
    if (kind === context.time && time === last) {
      const actions = team.onTime(EARLY, kind, time, context);
      team.clear(EARLY, context);
      return resultOf(actions | FIRE);
    }
    const isEarly = kind === context.time ? time < last : !hasEnded(context);
    return resultOf(team.onTime(isEarly ? EARLY : LATE, kind, time, context));
  }

  return described<T, K, Member[]>(`earlyAndLate(${describeTrigger(early)}, ${describeTrigger(late)})`, {
    state: team.state,
    onRecord: (value, context) =>
      resultOf(team.onRecord(team.onRecord(END, value, context) ? LATE : EARLY, value, context)),
    onEventTime: (time, context) => onTime('event', time, context),
    onProcessingTime: (time, context) => onTime('processing', time, context),
    clear: (context) => [EARLY, LATE].forEach((member) => team.clear(member, context)),
    ...(team.canMerge && {
      onMerge: (context, states) =>
        [END, hasEnded(context) ? LATE : EARLY].forEach((member) => team.onMerge(member, context, states)),
    }),
  });
}
