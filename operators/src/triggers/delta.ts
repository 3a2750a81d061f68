import { checkFunction, checkNumber } from '#core';
import { described, type Trigger } from './trigger.ts';

/**
 * Fires when a record is further than `threshold` from the one that last fired (at first, from the window's first).
 * As in Flink, it cannot serve sessions.
 */
export function delta<T>(threshold: number, distance: (previous: T, current: T) => number): Trigger<T> {
  checkNumber('triggers.delta', 'the threshold', threshold);
  checkFunction('triggers.delta', 'the distance', distance);
  return described<T, unknown, { last: T } | undefined>('delta', {
    onRecord(value, context) {
      const { state } = context;
      const fires = state !== undefined && distance(state.last, value) > threshold;
      if (fires || state === undefined) context.state = { last: value };
      return fires ? 'fire' : 'continue';
    },
  });
}
