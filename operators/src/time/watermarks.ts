import { checkDuration, checkFunction, checkOptionalFunction, describe, type Duration } from '#core';
import type { FirstState } from '../first-state.ts';

/** Your own source of periodic watermarks. Its state is saved in snapshots, so it must be plain data. */
export interface WatermarkGenerator<T, S = undefined> {
  readonly state?: FirstState<S>;
  /** Notes a record, by changing `state`. */
  onRecord?(state: S, value: T, timestamp: number): void;
  /** The watermark as of processing time `now`, or nothing to leave it where it is. */
  onPeriod(state: S, now: number): number | undefined | void;
}

export interface BoundedWatermarks {
  readonly kind: 'bounded';
  readonly delayMs: number;
}

/** How `eventTime` makes its watermarks. Get one from `watermarks`. */
export type WatermarkStrategy<T> =
  | BoundedWatermarks
  | { readonly kind: 'punctuated'; watermarkOf(value: T, timestamp: number): number | undefined }
  | {
      readonly kind: 'periodic';
      readonly generator: BoundedWatermarks | WatermarkGenerator<T, unknown>;
      readonly intervalMs: number;
    };

/** For timestamps that never go back. After each record the watermark is the highest timestamp less 1. */
function monotonous(): BoundedWatermarks {
  return { kind: 'bounded', delayMs: 0 };
}

/** After each record the watermark is `highest timestamp - delay - 1`. */
function boundedOutOfOrderness(delay: Duration): BoundedWatermarks {
  return { kind: 'bounded', delayMs: checkDuration('watermarks.boundedOutOfOrderness', 'the delay', delay) };
}

/** Flink's way: asks `generator` once every `interval`. Which records are late then depends on the machine's speed. */
function periodic<T, S = undefined>(
  generator: BoundedWatermarks | WatermarkGenerator<T, S>,
  interval: Duration = 200,
): WatermarkStrategy<T> {
  const name = 'watermarks.periodic';
  if (typeof generator !== 'object' || generator === null) {
    throw new TypeError(
      `${name}: the generator is ${describe(generator)}. Give { state, onRecord, onPeriod }.`,
    );
  }
  if (!('delayMs' in generator)) {
    const { onRecord, onPeriod } = generator as unknown as Record<string, unknown>;
    checkOptionalFunction(name, 'onRecord', onRecord);
    checkFunction(name, 'onPeriod', onPeriod);
  }
  return { kind: 'periodic', generator, intervalMs: checkDuration(name, 'the interval', interval, 1) };
}

/** Lets the records themselves say how far time has come: a returned number follows its record as a watermark. */
function punctuated<T>(
  watermarkOf: (value: T, timestamp: number) => number | undefined,
): WatermarkStrategy<T> {
  checkFunction('watermarks.punctuated', 'the argument', watermarkOf);
  return { kind: 'punctuated', watermarkOf };
}

/** The ways in which `eventTime` and `reassignTime` can make watermarks. */
export const watermarks = { monotonous, boundedOutOfOrderness, periodic, punctuated };
