import type { Awaitable, Connector, ConnectorContext } from './context.ts';

/** Where a job's output goes. */
export type Sink<T> = DirectSink<T> | CommittingSink<T>;

/** Writes at once, from every subtask that has output. After a failure, some output is written again. */
export interface DirectSink<T> extends Connector {
  readonly delivery: 'atLeastOnce';
  open(context: SinkContext): Awaitable<SinkWriter<T>>;
}

export interface SinkContext extends ConnectorContext {
  /** Which of the stage's subtasks this is, from 0. */
  readonly subtask: number;
  readonly parallelism: number;
  /** Fails the attempt, for an error in work that the writer does between calls. */
  readonly fail: (error: unknown) => void;
}

/** Calls never overlap, apart from `close`. While one is pending, the job slows down. */
export interface SinkWriter<T> {
  /** The writer may keep `values`. */
  write(values: T[]): Awaitable<void>;
  /** Called at each checkpoint and at the end. Once it resolves, all that was written must be safe. */
  flush?(): Awaitable<void>;
  close?(): Awaitable<void>;
}

/**
 * Writes in two phases. Subtasks encode their output into parts, which the job keeps in the checkpoint. Once
 * that is complete, one committer, on the coordinator, writes the parts of all subtasks to the destination.
 * In a job without checkpoints each part is committed at once.
 *
 * `Position` says how far the destination has been written, such as a file's length. It is a little JSON.
 */
export interface CommittingSink<T, Position = unknown> extends Connector {
  readonly delivery: 'afterCheckpoint';
  /** Two sinks of a job with the same destination are refused, since each needs it for itself. */
  readonly destination?: string | undefined;
  /** Makes one part, in a buffer that is not used again. It opens nothing, and may run on any node. */
  encode(values: readonly T[]): Uint8Array;
  /** Called before each attempt. It should check the destination against `context.position`. */
  open(context: CommitterContext<Position>): Awaitable<Committer<Position>>;
}

export interface CommitterContext<Position = unknown> extends ConnectorContext {
  /** The sink's id in the job. */
  readonly id: string;
  /** Where the last commit known to be complete ended, or `undefined` if this run has not used the sink. */
  readonly position: Position | undefined;
  /** Whether a commit from `position` may have been begun, or even completed. It is the first to come. */
  readonly recovering: boolean;
  /** The user asked to start anew, so what the destination holds may be replaced. Never with a `position`. */
  readonly fresh: boolean;
  /** Stays the same across restarts and coordinators, until the job is started anew. Of `a-z 0-9`. */
  readonly runId: string;
  /** Rises with every attempt, also across coordinators: a token to fence older ones with. */
  readonly attempt: number;
}

export interface Committer<Position = unknown> {
  /** Where the destination stands on opening: `context.position`, if that was given. */
  readonly position: Position;
  /**
   * Writes a transaction durably, and gives the position after it. Calls never overlap. After a failure the
   * same transaction comes again, byte for byte, and whatever of it is already there must not be repeated.
   */
  commit(transaction: Transaction<Position>): Awaitable<Position>;
  /** Called once no commit is pending. `context.signal` aborts before that, to cut a commit short. */
  close?(): Awaitable<void>;
}

export interface Transaction<Position = unknown> {
  /** The same whenever this transaction is repeated, and different for any other, of any run or sink. */
  readonly id: string;
  readonly from: Position;
  /** At least one, each as `encode` made it. They are loaded as they are asked for, and can be read again. */
  readonly parts: AsyncIterable<Uint8Array>;
  /** The parts' total length. */
  readonly bytes: number;
}
