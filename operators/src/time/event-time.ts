import type { OperatorFunction } from 'rxjs';
import { checkFunction, type StreamElement } from '#core';
import { operator } from '../operator.ts';
import { timeAssigner } from './time-assigner.ts';
import { readTimeOptions, type EventTimeOptions, type TimeSettings } from './time-settings.ts';
import type { TimeValue } from './timestamps.ts';

/**
 * Turns plain values into a stream in event time. By default a watermark of
 * `highest timestamp - maxOutOfOrderness - 1` follows each record, so results depend on the input alone.
 *
 * @example
 * from(quakes).pipe(eventTime((quake) => quake.time, { maxOutOfOrderness: '10m' }));
 */
export function eventTime<T>(
  timestampOf: (value: T) => TimeValue | null | undefined,
  options: EventTimeOptions<T> = {},
): OperatorFunction<T, StreamElement<T>> {
  checkFunction('eventTime', 'the first argument', timestampOf);
  const settings = { timestampOf, ...readTimeOptions('eventTime', options) } as TimeSettings;
  return operator(
    { ...timeAssigner('eventTime', settings), takesValues: true },
    { time: 'event', keyed: false },
  );
}
