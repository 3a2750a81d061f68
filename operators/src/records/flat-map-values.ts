import { blame, checkFunction, type StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { checkOutputs, type Outputs } from '../outputs.ts';
import { CallbackRelay, type RecordCallback } from './relay.ts';

class FlatMapValues<T, K> extends CallbackRelay<T, K, Outputs<unknown>> {
  record(value: T, timestamp: number, key: K): void {
    try {
      const outputs = checkOutputs(
        'the function',
        this.callback(value, { key, timestamp, watermark: this.eventTime }),
      );
      for (const output of outputs) this.output.record(output, timestamp, key);
    } catch (error) {
      throw blame(error, this.id, key);
    }
  }
}

/** Replaces each record by any number of them, with the same key and timestamp. */
export function flatMapValues<T, K, U>(project: RecordCallback<T, K, Outputs<U>>): StreamOperator<T, K, U> {
  checkFunction('flatMapValues', 'the argument', project);
  return operator({
    kind: 'flatMapValues',
    open: (output, context) => new FlatMapValues(output, context, project),
  });
}
