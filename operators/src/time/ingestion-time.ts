import type { OperatorFunction } from 'rxjs';
import type { StreamElement } from '#core';
import { operator } from '../operator.ts';
import { clockStamper } from './clock-stamper.ts';

/**
 * Turns plain values into a stream whose event time is the moment of arrival. The watermark follows the clock,
 * after each record and every 200 ms, so windows close on a quiet stream too and no record is ever late.
 */
export function ingestionTime<T>(): OperatorFunction<T, StreamElement<T>> {
  return operator(clockStamper('ingestionTime'), { time: 'event', keyed: false });
}
