import {
  checkChoice,
  checkDuration,
  checkOptionalDuration,
  checkOptions,
  describe,
  isOutputTag,
} from '#core';
import type { Duration, OutputTag } from '#core';
import type { TimeUnit } from './timestamps.ts';
import type { WatermarkStrategy } from './watermarks.ts';

export interface EventTimeOptions<T> {
  /** How far behind the highest timestamp a record may be and still be on time. The default is 0. */
  readonly maxOutOfOrderness?: Duration | undefined;
  /** Another way to make watermarks, in place of `maxOutOfOrderness`. */
  readonly watermarks?: WatermarkStrategy<T> | undefined;
  /** The unit of numeric timestamps. The default is `'ms'`. */
  readonly unit?: TimeUnit | undefined;
  /** After this much silence, the stream stops holding back a `union`, a join or a job's other splits. */
  readonly idleAfter?: Duration | undefined;
  /** After this much silence, event time moves on at the pace of the clock, counted from the last record. */
  readonly advanceWhenQuiet?: Duration | undefined;
  /** A record further ahead than this is kept, but moves event time only if the next one is that far ahead too. */
  readonly maxJump?: Duration | undefined;
  /** What a record with no valid time gets: it fails the stream (the default), is skipped, or goes to a side output. */
  readonly invalid?: 'fail' | 'skip' | OutputTag<unknown> | undefined;
}

export interface TimeSettings {
  readonly timestampOf: (value: unknown, previous: number) => unknown;
  readonly strategy: WatermarkStrategy<unknown>;
  readonly unit: TimeUnit;
  readonly idleAfterMs: number | undefined;
  readonly quietAfterMs: number | undefined;
  readonly maxJumpMs: number | undefined;
  readonly invalid: 'fail' | 'skip' | OutputTag<unknown>;
}

const NAMES = [
  'maxOutOfOrderness',
  'watermarks',
  'unit',
  'idleAfter',
  'advanceWhenQuiet',
  'maxJump',
  'invalid',
];

export function readTimeOptions<T>(
  name: string,
  options: EventTimeOptions<T>,
): Omit<TimeSettings, 'timestampOf'> {
  checkOptions(name, options, NAMES);
  const { maxOutOfOrderness, watermarks, unit = 'ms', invalid = 'fail' } = options;
  checkChoice(name, 'unit', unit, ['s', 'ms', 'us', 'ns']);
  if (invalid !== 'fail' && invalid !== 'skip' && !isOutputTag(invalid)) {
    throw new TypeError(
      `${name}: invalid is ${describe(invalid)}. Give 'fail', 'skip' or an outputTag(name).`,
    );
  }
  if (watermarks !== undefined && maxOutOfOrderness !== undefined) {
    throw new TypeError(
      `${name}: maxOutOfOrderness and watermarks each say how to make watermarks. Give only one.`,
    );
  }
  if (watermarks !== undefined && !['bounded', 'punctuated', 'periodic'].includes(watermarks?.kind)) {
    throw new TypeError(
      `${name}: watermarks is ${describe(watermarks)}. Give one from \`watermarks\`, such as watermarks.periodic(generator).`,
    );
  }
  return {
    strategy: watermarks ?? {
      kind: 'bounded',
      delayMs: checkDuration(name, 'maxOutOfOrderness', maxOutOfOrderness ?? 0),
    },
    unit,
    invalid,
    idleAfterMs: checkOptionalDuration(name, 'idleAfter', options.idleAfter),
    quietAfterMs: checkOptionalDuration(name, 'advanceWhenQuiet', options.advanceWhenQuiet),
    maxJumpMs: checkOptionalDuration(name, 'maxJump', options.maxJump),
  };
}
