import type { StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { Relay } from './relay.ts';

class Unkey extends Relay {
  record(value: unknown, timestamp: number): void {
    this.output.record(value, timestamp, undefined);
  }
}

/** Takes the keys away, so that a window after it spans all records. In a job, one subtask then gets them all. */
export function unkey<T>(): StreamOperator<T, unknown, T, undefined> {
  return operator(
    { kind: 'unkey', exchanges: true, open: (output, context) => new Unkey(output, context) },
    { keyed: false },
  );
}
