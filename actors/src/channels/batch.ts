import type { Signal } from '#core';

/** Asks every subtask for its state at this point of its input. */
export interface Barrier {
  readonly checkpoint: number;
  /** Nothing is processed after it. */
  readonly stop: boolean;
}

/** What ends a batch early, and must keep its place among the records. */
export type Mark =
  Signal | { readonly kind: 'end' } | { readonly kind: 'barrier'; readonly barrier: Barrier };

/** Each entry has these four numbers, side by side. */
export const TIMESTAMP = 0;
/** The sender's watermark just before the entry. So a run of watermarks costs no more than its last. */
export const WATERMARK = 1;
/** Which item of which split caused it; see `origin.ts`. */
export const ORIGIN = 2;
/** For a combined entry, how many records it stands for; otherwise 0. */
export const COMBINED = 3;
export const NUMBERS_PER_ENTRY = 4;

/** Records on their way from one subtask to another, in columns. */
export interface Batch {
  readonly values: readonly unknown[];
  readonly keys: readonly unknown[];
  readonly numbers: Float64Array;
  /** The sender's watermark after the last entry. */
  readonly watermark: number;
  readonly mark: Mark | undefined;
}

/** Names one channel of an attempt: its exchange, and the indexes of the subtasks at its ends. */
export type ChannelId = readonly [exchange: number, sender: number, receiver: number];

/** Gives a sender room for more. */
export interface Grant {
  readonly credit: number;
  /** How much the receiver now allows to be under way. */
  readonly window: number;
}

const BYTES_PER_CREDIT = 256;

/** What a batch uses of its channel's credit. Large records count for more, once their size is known. */
export function costOf(batch: Batch, encodedBytes: number): number {
  return Math.max(1, batch.values.length, Math.floor(encodedBytes / BYTES_PER_CREDIT));
}

/** Channels start narrow, since nothing is known yet of what a record costs. */
export function firstWindow(maxCredit: number): number {
  return Math.min(16, maxCredit);
}
