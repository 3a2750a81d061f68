import { checkFunction, type StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { timeAssigner } from './time-assigner.ts';
import { readTimeOptions, type EventTimeOptions, type TimeSettings } from './time-settings.ts';
import type { TimeValue } from './timestamps.ts';

/** Replaces a stream's timestamps and watermarks. Keys stay, and the options are those of `eventTime`. */
export function reassignTime<T, K>(
  timestampOf: (value: T, previous: number) => TimeValue | null | undefined,
  options: EventTimeOptions<T> = {},
): StreamOperator<T, K> {
  checkFunction('reassignTime', 'the first argument', timestampOf);
  const settings = { timestampOf, ...readTimeOptions('reassignTime', options) } as TimeSettings;
  return operator(timeAssigner('reassignTime', settings), { time: 'event' });
}
