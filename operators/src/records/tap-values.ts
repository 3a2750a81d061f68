import { blame, checkFunction, type StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { CallbackRelay, type RecordCallback } from './relay.ts';

class TapValues<T, K> extends CallbackRelay<T, K, void> {
  record(value: T, timestamp: number, key: K): void {
    try {
      this.callback(value, { key, timestamp, watermark: this.eventTime });
      this.output.record(value, timestamp, key);
    } catch (error) {
      throw blame(error, this.id, key);
    }
  }
}

/** Shows each record to `observe` and passes it on. */
export function tapValues<T, K>(observe: RecordCallback<T, K, void>): StreamOperator<T, K> {
  checkFunction('tapValues', 'the argument', observe);
  return operator({ kind: 'tapValues', open: (output, context) => new TapValues(output, context, observe) });
}
