import type { OperatorFunction } from 'rxjs';
import type { StreamElement } from '#core';
import { operator } from '../operator.ts';
import { clockStamper } from './clock-stamper.ts';

/**
 * Turns plain values into a stream in processing time: it has no watermarks, and its windows go by the clock.
 * If the system clock steps back, this time stands still until the clock has caught up.
 */
export function processingTime<T>(): OperatorFunction<T, StreamElement<T>> {
  return operator(clockStamper('processingTime'), { time: 'processing', keyed: false });
}
