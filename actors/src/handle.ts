import type { Observable } from 'rxjs';
import type { Explanation } from '#core';
import type { CheckpointInfo, JobMetrics, JobStatus } from './metrics.ts';

/** What one operator is waiting for, over all its subtasks. `heldBackBy` names a source's split. */
export type JobExplanation = Explanation;

/** A running job. */
export interface JobHandle {
  /**
   * Resolves when the job has finished, stopped or been cancelled, with its output committed and all that it
   * opened closed. Rejects when it has failed for good.
   */
  readonly done: Promise<void>;
  /** The current status, then each change. It completes with the job. */
  readonly status$: Observable<JobStatus>;
  /** The current metrics, then new ones twice a second and at each change of status. It completes with the job. */
  readonly metrics$: Observable<JobMetrics>;
  metrics(): JobMetrics;
  /** Says for each operator what it is waiting for: the answer to "why is there no output?". */
  explain(): readonly JobExplanation[];
  /** Takes a checkpoint now, and resolves once its output is committed. */
  checkpoint(): Promise<CheckpointInfo>;
  /** Takes a checkpoint and halts, firing nothing. A job on the same store carries on from there. */
  stop(): Promise<void>;
  /** Halts at once. What came after the last checkpoint is done again by the next run. */
  cancel(): Promise<void>;
}
