import { checkCount } from '#core';
import { described, type Trigger } from './trigger.ts';

/** Fires at every `records`-th record, and not when the window ends. */
export function count<T = unknown, K = unknown>(records: number): Trigger<T, K> {
  checkCount('triggers.count', 'the count', records);
  return described<unknown, unknown, number>('count', {
    state: () => 0,
    onRecord(_value, context) {
      if (++context.state < records) return 'continue';
      context.clearState();
      return 'fire';
    },
    onMerge(context, counts) {
      context.state = counts.reduce((sum, each) => sum + each, 0);
    },
  });
}
