import { blame, checkFunction, type StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { CallbackRelay, type RecordContext, type RecordCallback } from './relay.ts';

class FilterValues<T, K> extends CallbackRelay<T, K, boolean> {
  record(value: T, timestamp: number, key: K): void {
    try {
      if (this.callback(value, { key, timestamp, watermark: this.eventTime }))
        this.output.record(value, timestamp, key);
    } catch (error) {
      throw blame(error, this.id, key);
    }
  }
}

/** Keeps the records that pass. Unlike RxJS's `filter`, it lets every watermark through. */
export function filterValues<T, K, U extends T>(
  keep: (value: T, context: RecordContext<K>) => value is U,
): StreamOperator<T, K, U>;
export function filterValues<T, K>(keep: RecordCallback<T, K, boolean>): StreamOperator<T, K>;
export function filterValues<T, K>(keep: RecordCallback<T, K, boolean>): StreamOperator<T, K> {
  checkFunction('filterValues', 'the argument', keep);
  return operator({
    kind: 'filterValues',
    open: (output, context) => new FilterValues(output, context, keep),
  });
}
