import type { Barrier } from '../channels/batch.ts';
import type { BlobRef } from '../checkpoints/format.ts';

/** Where a subtask's chain of operators ends: in an exchange or in a sink. */
export interface Output {
  readonly records: number;
  /** Whether its stream has completed, and nothing of it is left to hand on. */
  readonly ended: boolean;
  open?(): Promise<void>;
  /** About how many more records it can take. It wakes the subtask when that has risen above 0 again. */
  room(): number;
  /** Called after each step, so that nothing waits in a part-filled batch. */
  flush(): void;
  /** Called a few times a second. */
  tick?(): void;
  /** Resolves once everything before the barrier is safe, with any output that waits to be committed. */
  barrier(barrier: Barrier): Promise<PendingOutput | undefined> | undefined;
  close?(): Promise<void>;
}

export interface PendingOutput {
  readonly sink: string;
  readonly blobs: readonly BlobRef[];
  /** The total length of the parts in the blobs. */
  readonly bytes: number;
}

/** How inputs and outputs reach their subtask from outside its turn. */
export interface Owner {
  /** There may be work to do. */
  readonly wake: () => void;
  readonly fail: (error: unknown) => void;
}
