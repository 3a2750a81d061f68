import { checkCount, checkOptionalDuration, checkOptions, type Duration } from '#core';
import { count } from '../evictors/count.ts';
import type { Trigger, TriggerContext, TriggerResult } from '../triggers/trigger.ts';
import { assigner, type WindowAssigner } from '../windows/windowing.ts';
import { GLOBAL } from './global-window.ts';

export interface CountWindowOptions {
  /** Emits a window that is not full when its first unreported record has waited this long, or the input ends. */
  readonly timeout?: Duration | undefined;
}

interface Batch {
  count: number;
  deadline: number | undefined;
}

function batchTrigger(
  records: number,
  timeoutMs: number | undefined,
  result: TriggerResult,
): Trigger<unknown, unknown, Batch> {
  function fire(context: TriggerContext<unknown, Batch>): TriggerResult {
    if (context.state.deadline !== undefined) context.deleteProcessingTimer(context.state.deadline);
    context.clearState();
    return result;
  }
  return {
    state: () => ({ count: 0, deadline: undefined }),
    onRecord(_value, context) {
      const batch = context.state;
      if (++batch.count >= records) return fire(context);
      if (timeoutMs !== undefined)
        context.registerProcessingTimer((batch.deadline ??= context.now + timeoutMs));
      return 'continue';
    },
    onProcessingTime: (_time, context) => fire(context),
  };
}

/**
 * Windows of `size` records for each key. With `slide`, the last `size` records are emitted at every `slide`-th.
 * As in Flink, records that never fill a window are never emitted, unless there is a `timeout`.
 */
export function countWindow<T, K>(size: number, options?: CountWindowOptions): WindowAssigner<T, K>;
export function countWindow<T, K>(
  size: number,
  slide: number | undefined,
  options?: CountWindowOptions,
): WindowAssigner<T, K>;
export function countWindow<T, K>(
  size: number,
  second?: number | CountWindowOptions,
  third?: CountWindowOptions,
): WindowAssigner<T, K> {
  const [slide, options = {}] = typeof second === 'object' ? [undefined, second] : [second, third];
  checkCount('countWindow', 'the size', size);
  if (slide !== undefined) checkCount('countWindow', 'the slide', slide);
  checkOptions('countWindow', options, ['timeout']);
  const timeoutMs = checkOptionalDuration('countWindow', 'timeout', options.timeout);
  return assigner('countWindow', undefined, {
    assignment: GLOBAL,
    description: `windows of ${size} records${slide === undefined ? '' : ` every ${slide}`}`,
    firingsAreFinal: true,
    defaults: {
      trigger: batchTrigger(slide ?? size, timeoutMs, slide === undefined ? 'fireAndPurge' : 'fire'),
      evictor: slide === undefined ? undefined : count(size),
    },
  });
}
