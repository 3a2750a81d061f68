// What a job says about itself. All of it is plain data. Times are milliseconds since the epoch; a watermark
// is -Infinity before the first one and Infinity after the last, which JSON cannot hold.

export type JobStatus =
  'starting' | 'running' | 'restarting' | 'stopping' | 'finished' | 'stopped' | 'cancelled' | 'failed';

export type SubtaskState =
  'created' | 'restoring' | 'running' | 'aligning' | 'finishing' | 'finished' | 'failed' | 'cancelled';

export interface JobMetrics {
  readonly job: string;
  readonly status: JobStatus;
  /** When these figures were put together. */
  readonly time: number;
  readonly startedAt: number;
  /** Rises with each start and restart, and carries on from the checkpoint store. */
  readonly attempt: number;
  /** How often this coordinator has restarted the job after a failure. */
  readonly restarts: number;
  readonly parallelism: number;
  readonly nodes: readonly string[];
  /** Items read from all sources. Like every count here, it starts with the coordinator and includes replays. */
  readonly recordsIn: number;
  /** Values handed to all sinks. */
  readonly recordsOut: number;
  readonly lateRecords: number;
  readonly skippedRecords: number;
  /** Items read from all sources, lately. */
  readonly recordsPerSecond: number;
  /** The lowest watermark of the subtasks that are not idle. */
  readonly watermark: number;
  /** Each stage comes after those that feed it. */
  readonly stages: readonly StageMetrics[];
  readonly checkpoints: CheckpointMetrics;
  readonly lastFailure: JobFailure | undefined;
}

export interface StageMetrics {
  /** Its place in `stages`. */
  readonly id: number;
  /** Its source, operators and sinks, in order. */
  readonly operators: readonly string[];
  /** The stages that feed it. A source's stage has none. */
  readonly inputs: readonly number[];
  readonly subtasks: readonly SubtaskMetrics[];
}

/** Its counts start with the attempt. */
export interface SubtaskMetrics {
  readonly index: number;
  readonly node: string;
  readonly state: SubtaskState;
  /** The label of the split that it reads, in a source's stage. */
  readonly split: string | undefined;
  readonly recordsIn: number;
  /** Records sent to other stages, and values handed to sinks. */
  readonly recordsOut: number;
  readonly recordsPerSecond: number;
  /** The share of its time, lately, that it waited for room downstream: from 0 to 1. */
  readonly backpressure: number;
  /** The share of its time, lately, that it worked: from 0 to 1. */
  readonly busy: number;
  readonly watermark: number;
  readonly idle: boolean;
  readonly lateRecords: number;
  readonly skippedRecords: number;
}

export interface CheckpointMetrics {
  readonly enabled: boolean;
  readonly completed: number;
  readonly failed: number;
  readonly inProgress: boolean;
  /** The id of the checkpoint that the attempt started from. */
  readonly restoredFrom: number | undefined;
  readonly last: CheckpointInfo | undefined;
  /** The latest 20, oldest first. */
  readonly recent: readonly CheckpointInfo[];
}

export interface CheckpointInfo {
  readonly id: number;
  readonly completedAt: number;
  readonly durationMs: number;
  /** What this checkpoint wrote. */
  readonly bytes: number;
  /** What a restore from it would read, with the earlier pieces that it builds on. */
  readonly totalBytes: number;
}

export interface JobFailure {
  readonly message: string;
  readonly time: number;
  readonly attempt: number;
  readonly node: string | undefined;
}
