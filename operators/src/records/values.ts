import type { OperatorFunction } from 'rxjs';
import type { StreamElement } from '#core';
import { operator } from '../operator.ts';

/** Leaves the stream: emits each record's value, and nothing for watermarks. */
export function values<T>(): OperatorFunction<StreamElement<T, unknown>, T> {
  return operator({
    kind: 'values',
    givesValues: true,
    open: (output) => ({
      record: (value, timestamp, key) => output.record(value, timestamp, key),
      watermark() {},
      signal() {},
      complete: () => output.complete(),
    }),
  });
}
