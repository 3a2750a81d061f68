import {
  checkFunction,
  checkOptionalDuration,
  checkOptionalFunction,
  checkOptions,
  KeyedOperator,
} from '#core';
import type { Duration, OutputTag, StreamOperator } from '#core';
import type { FirstState } from '../first-state.ts';
import { operator } from '../operator.ts';
import type { Outputs } from '../outputs.ts';
import type { TimerContext } from './context.ts';
import type { ProcessState } from './process-context.ts';
import { ProcessLogic, type Callbacks } from './process-logic.ts';

export interface KeyedContext<K, S> extends TimerContext<K, S> {
  /** Sends `value` to a side output. */
  output<V>(this: void, tag: OutputTag<V>, value: V): void;
}

/** Each callback has an output type of its own, so that they need not agree for inference to work. */
export interface KeyedProcess<T, K, S, A, B = never, C = never> {
  /** A key's first state, or a function that makes it. */
  readonly state?: FirstState<S>;
  readonly onRecord: (value: T, context: KeyedContext<K, S>) => Outputs<A>;
  readonly onEventTime?: ((time: number, context: KeyedContext<K, S>) => Outputs<B>) | undefined;
  readonly onProcessingTime?: ((time: number, context: KeyedContext<K, S>) => Outputs<C>) | undefined;
  /** Forgets a key, timers included, this long after its last record, in the stream's kind of time. */
  readonly ttl?: Duration | undefined;
}

/**
 * Runs your own logic for each key, with state and timers. Callbacks return their outputs.
 * Completion fires the event timers that are left, and drops the processing timers, as Flink does.
 *
 * @example
 * // The running total, at every record.
 * processKeyed({
 *   state: () => ({ total: 0 }),
 *   onRecord: (order, { state }) => [(state.total += order.amount)],
 * });
 */
export function processKeyed<T, K, S = undefined, A = never, B = never, C = never>(
  process: KeyedProcess<T, K, S, A, B, C>,
): StreamOperator<T, K, A | B | C> {
  checkOptions('processKeyed', process, ['state', 'onRecord', 'onEventTime', 'onProcessingTime', 'ttl']);
  checkFunction('processKeyed', 'onRecord', process.onRecord);
  for (const name of ['onEventTime', 'onProcessingTime'] as const) {
    checkOptionalFunction('processKeyed', name, process[name]);
  }
  const ttlMs = checkOptionalDuration('processKeyed', 'ttl', process.ttl);
  const callbacks = process as Callbacks;
  return operator(({ time }) => ({
    kind: 'processKeyed',
    state: { role: 'keyed', layout: 'keyed state and timers' },
    open: (output, context) =>
      new KeyedOperator<ProcessState>(
        output,
        context,
        (host) => new ProcessLogic(host, callbacks, time, ttlMs),
      ),
  }));
}
