import type { Observable, OperatorFunction } from 'rxjs';
import { describe } from './errors.ts';

/** A value with its time (milliseconds since the epoch) and, after `keyBy`, its key. */
export interface StreamRecord<T, K = undefined> {
  readonly kind: 'record';
  readonly value: T;
  readonly timestamp: number;
  readonly key: K;
}

/** The claim that no more records at or before `timestamp` are to come. */
export interface Watermark {
  readonly kind: 'watermark';
  readonly timestamp: number;
}

/** Names a second output of an operator. Tags with equal names are the same tag. */
export interface OutputTag<T> {
  readonly name: string;
  /** Never set: it only carries the type of the values. */
  readonly valueType?: T;
}

export interface SideOutput {
  readonly kind: 'side';
  readonly tag: string;
  readonly record: StreamRecord<unknown, unknown>;
}

/** Says that an input has fallen silent and must not hold time back, or that it is back. */
export interface Idleness {
  readonly kind: 'idleness';
  readonly idle: boolean;
}

/** An element for millrace's own use. Pass it on unchanged; its shape may change. */
export type Signal = SideOutput | Idleness;

export type StreamElement<T, K = undefined> = StreamRecord<T, K> | Watermark | Signal;

/** Records and watermarks in one order. */
export type DataStream<T, K = undefined> = Observable<StreamElement<T, K>>;

/** An RxJS operator from one data stream to another. */
export type StreamOperator<T, K, U = T, L = K> = OperatorFunction<StreamElement<T, K>, StreamElement<U, L>>;

export type TimeKind = 'event' | 'processing';

/** The range of a JavaScript `Date`. Within it, sums of times and durations stay exact. */
export const MAX_TIMESTAMP = 8.64e15;

/**
 * Makes a record, for a source that knows its own event time. A fraction of a millisecond is dropped.
 *
 * @example
 * of(record('a', 1000), watermark(1999)).pipe(tumblingWindow('1s'), aggregate({ count: agg.count() }));
 */
export function record<T>(value: T, timestamp: number): StreamRecord<T> {
  if (typeof timestamp !== 'number' || !(Math.abs(timestamp) <= MAX_TIMESTAMP)) {
    throw new RangeError(
      `record: the timestamp of ${describe(value)} is ${describe(timestamp)}. Give milliseconds since the epoch.`,
    );
  }
  return { kind: 'record', value, timestamp: Math.floor(timestamp), key: undefined };
}

/** Makes a watermark: no more records at or before `timestamp` are to come. One that goes back is ignored. */
export function watermark(timestamp: number): Watermark {
  if (typeof timestamp !== 'number' || Number.isNaN(timestamp)) {
    throw new RangeError(`watermark: ${describe(timestamp)} is no time. Give milliseconds since the epoch.`);
  }
  return { kind: 'watermark', timestamp: Math.floor(timestamp) };
}

/** Names a side output, to be read with `sideOutput(tag)` or `tapSideOutput(tag, fn)`. */
export function outputTag<T = unknown>(name: string): OutputTag<T> {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError(`outputTag: the name is ${describe(name)}. Give some text, such as 'late'.`);
  }
  return Object.freeze({ name });
}

export function sideRecord(
  tag: OutputTag<unknown>,
  value: unknown,
  timestamp: number,
  key: unknown,
): SideOutput {
  return { kind: 'side', tag: tag.name, record: { kind: 'record', value, timestamp, key } };
}
