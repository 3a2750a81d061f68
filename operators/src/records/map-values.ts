import { blame, checkFunction, type StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { CallbackRelay, type RecordCallback } from './relay.ts';

class MapValues<T, K> extends CallbackRelay<T, K, unknown> {
  record(value: T, timestamp: number, key: K): void {
    try {
      this.output.record(this.callback(value, { key, timestamp, watermark: this.eventTime }), timestamp, key);
    } catch (error) {
      throw blame(error, this.id, key);
    }
  }
}

/** Replaces each record's value. Its key and timestamp stay. */
export function mapValues<T, K, U>(project: RecordCallback<T, K, U>): StreamOperator<T, K, U> {
  checkFunction('mapValues', 'the argument', project);
  return operator({ kind: 'mapValues', open: (output, context) => new MapValues(output, context, project) });
}
