import { blame, checkFunction, describe, keyText, OperatorError } from '#core';
import type { Collector, OperatorContext, Signal, StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { Relay } from './relay.ts';

class KeyBy<T> extends Relay {
  readonly #keyOf: (value: T) => unknown;

  constructor(output: Collector, context: OperatorContext, keyOf: (value: T) => unknown) {
    super(output, context);
    this.#keyOf = keyOf;
  }

  record(value: T, timestamp: number): void {
    let key: unknown;
    try {
      key = this.#keyOf(value);
    } catch (error) {
      throw blame(error, this.id, undefined);
    }
    if (typeof key !== 'string' && typeof key !== 'number') this.#check(key, value);
    this.output.record(value, timestamp, key);
  }

  override signal(signal: Signal): void {
    if (signal.kind !== 'side') this.output.signal(signal);
  }

  #check(key: unknown, value: T): void {
    try {
      keyText(key);
    } catch (error) {
      throw new OperatorError(
        this.id,
        undefined,
        `in the record ${describe(value)}, ${(error as Error).message}`,
      );
    }
  }
}

/**
 * Gives each record a key. Windows, state and timers after it are kept per key.
 * Keys are strings, numbers, booleans, bigints, null, or arrays and plain objects of them, compared by value.
 * Side outputs go no further.
 */
export function keyBy<T, K extends string | number | boolean | bigint | null | object>(
  keyOf: (value: T) => K,
): StreamOperator<T, unknown, T, K> {
  checkFunction('keyBy', 'the argument', keyOf);
  const open = (output: Collector, context: OperatorContext): Relay => new KeyBy(output, context, keyOf);
  return operator({ kind: 'keyBy', exchanges: true, open }, { keyed: true });
}
