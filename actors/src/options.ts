import type { SchedulerLike } from 'rxjs';
import type { DependencyContainer } from 'tsyringe';
import type { CheckpointStore, Duration, Logger, Transport } from '#core';

/** What a process gives to the parts of a job that run in it. */
export interface ServiceOptions {
  /** The user's own services, for `resolve`. The job makes a child of it, and disposes of that. */
  readonly container?: DependencyContainer | undefined;
  /** By default, warnings and errors go to the console. */
  readonly logger?: Logger | undefined;
  readonly scheduler?: SchedulerLike | undefined;
}

/** How a job is run, wherever its nodes are. */
export interface JobOptions extends ServiceOptions {
  /** How many subtasks each keyed stage has, from 1 to 128. By default, one for each node. */
  readonly parallelism?: number | undefined;
  /** Without checkpoints, sinks write at once and any failure ends the job. */
  readonly checkpoints?: CheckpointOptions | undefined;
  readonly restart?: RestartOptions | undefined;
  /** Starts anew: ignores the store's checkpoint, and lets sinks replace what they wrote. */
  readonly fresh?: boolean | undefined;
  /** The ids of operators, sources and sinks whose saved state may be thrown away. */
  readonly dropState?: readonly string[] | undefined;
  readonly channels?: ChannelOptions | undefined;
}

export interface RunOptions extends JobOptions {
  /** Sends every batch through this transport, which is left open. By default batches pass in memory, unencoded. */
  readonly transport?: Transport | undefined;
}

export interface CheckpointOptions {
  /** By default a `memoryStore()`, which survives a failure but not the process. */
  readonly store?: CheckpointStore | undefined;
  /** From the start of one to the start of the next; 10 s by default. `Infinity` leaves it to `checkpoint()`. */
  readonly every?: Duration | undefined;
  /** A checkpoint, a commit or a restore that takes longer is a failure; 10 minutes by default. */
  readonly timeout?: Duration | undefined;
}

export interface RestartOptions {
  /** How often to restart without getting past the failure, before giving up; 3 by default. */
  readonly attempts?: number | undefined;
  /** The wait before the first restart; 1 s by default. It doubles each time, up to 30 times as long. */
  readonly delay?: Duration | undefined;
}

export interface ChannelOptions {
  /** The most records that may be under way on one channel; 16,384 by default. A slow receiver allows fewer. */
  readonly credit?: number | undefined;
  /** How long a node or the coordinator may be silent before the attempt fails; 10 s by default. */
  readonly timeout?: Duration | undefined;
}
