import { described, type Trigger } from './trigger.ts';

/** Fires once, when the allowed lateness has passed and the result can no longer change. */
export function final<T = unknown, K = unknown>(): Trigger<T, K> {
  // A window that has a last moment tells its trigger of it unasked. A global window ends with the input.
  return described('final', {
    onRecord(_value, context) {
      if (context.expiresAt === Infinity) context.registerEventTimer(Infinity);
    },
    onEventTime: (at, { time, expiresAt }) =>
      at === expiresAt && (time === 'event' || at === Infinity) ? 'fire' : 'continue',
    onProcessingTime: (at, { time, expiresAt }) =>
      at === expiresAt && time === 'processing' ? 'fire' : 'continue',
    onMerge() {},
  });
}
