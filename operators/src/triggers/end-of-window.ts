import type { TimeKind } from '#core';
import { described, type Trigger, type TriggerContext } from './trigger.ts';

/** Whether the window has ended in `time`. If not, a timer is set for when it does. */
export function hasEndedOrWait(context: TriggerContext<unknown, unknown>, time: TimeKind): boolean {
  const last = context.window.end - 1;
  if (time === 'processing') context.registerProcessingTimer(last);
  else if (last <= context.watermark) return true;
  else context.registerEventTimer(last);
  return false;
}

function endOfWindow(time: TimeKind): Trigger {
  const atEnd: Trigger['onEventTime'] = (at, { window }) => (at === window.end - 1 ? 'fire' : 'continue');
  return described(`${time}Time`, {
    onRecord: (_value, context) => (hasEndedOrWait(context, time) ? 'fire' : 'continue'),
    [time === 'event' ? 'onEventTime' : 'onProcessingTime']: atEnd,
    onMerge: (context) => void hasEndedOrWait(context, time),
  });
}

/** Fires when the watermark reaches the window's end, and again for each late record. It is the default in event time. */
export function eventTime<T = unknown, K = unknown>(): Trigger<T, K> {
  return endOfWindow('event');
}

/** Fires when the clock reaches the window's end. It is the default in processing time. */
export function processingTime<T = unknown, K = unknown>(): Trigger<T, K> {
  return endOfWindow('processing');
}
