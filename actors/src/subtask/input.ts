import type { Collector, Processor } from '#core';
import type { Barrier } from '../channels/batch.ts';
import type { Cursor } from '../channels/origin.ts';
import type { Owner } from './output.ts';

/** Where an input's records enter a subtask's chain of operators. */
export type Entry = Collector & Pick<Processor, 'partial'>;

/** What an input needs of the chain that it feeds. */
export interface Fed {
  readonly cursor: Cursor;
  /** The entry for the stage's source, or for one of its exchanges. */
  entry(index: number): Entry;
  /** Whether an operator has stopped halfway or is full, so that the next record should wait. */
  isHolding(): boolean;
}

export interface InputOwner extends Owner {
  /** A checkpoint's barrier has come, on at least one channel. */
  readonly barrierSeen: (barrier: Barrier) => void;
  /** Everything before the barrier has been fed, and nothing after it. */
  readonly aligned: () => void;
  readonly ended: () => void;
}

/** Where a subtask's records come from: a source's split, or channels. */
export interface Input {
  readonly records: number;
  open?(): Promise<void>;
  /** Feeds at most `limit` records, and says how many. With `NOTHING` to do, it wakes the subtask later. */
  feed(chain: Fed, limit: number): number;
  /** Whether there is really nothing to feed. */
  isCaughtUp(): boolean;
  /** Lets in what came after the barrier. */
  release?(): void;
  close?(): Promise<void>;
}

export const NOTHING = -1;
