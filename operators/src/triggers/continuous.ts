import { checkDuration, type Duration, type TimeKind } from '#core';
import { hasEndedOrWait } from './end-of-window.ts';
import { described, type Trigger, type TriggerContext, type TriggerResult } from './trigger.ts';

/** The state is the time of the next firing. */
type Context = TriggerContext<unknown, number | undefined>;

function continuous(name: string, time: TimeKind, interval: Duration): Trigger {
  const intervalMs = checkDuration(`triggers.${name}`, 'the interval', interval, 1);
  // A window's end means nothing on the other clock.
  const lastOf = (context: Context): number => (context.time === time ? context.window.end - 1 : Infinity);

  function fireAt(context: Context, next: number): void {
    context.state = next;
    if (time === 'event') context.registerEventTimer(next);
    else context.registerProcessingTimer(next);
  }

  function onTime(at: number, context: Context): TriggerResult {
    if (at === lastOf(context)) return 'fire';
    if (at !== context.state) return 'continue';
    fireAt(context, Math.min(at + intervalMs, lastOf(context)));
    return 'fire';
  }

  return described<unknown, unknown, number | undefined>(name, {
    onRecord(_value, context) {
      if (context.time === time && hasEndedOrWait(context, time)) return 'fire';
      const from = time === 'event' ? context.timestamp : context.now;
      // `%` rounds toward zero, so before 1970 the first firing is one interval later. Flink does the same.
      if (context.state === undefined)
        fireAt(context, Math.min(from - (from % intervalMs) + intervalMs, lastOf(context)));
      return 'continue';
    },
    [time === 'event' ? 'onEventTime' : 'onProcessingTime']: onTime,
    onMerge(context, times) {
      const pending = times.filter((each) => each !== undefined);
      if (pending.length > 0) fireAt(context, Math.min(...pending));
    },
  });
}

/** Fires at each multiple of `interval` in event time, from the window's first record on, and at its end. */
export function continuousEventTime<T = unknown, K = unknown>(interval: Duration): Trigger<T, K> {
  return continuous('continuousEventTime', 'event', interval);
}

/** Fires at each multiple of `interval` on the clock, from the window's first record on; in processing time, also at its end. */
export function continuousProcessingTime<T = unknown, K = unknown>(interval: Duration): Trigger<T, K> {
  return continuous('continuousProcessingTime', 'processing', interval);
}
