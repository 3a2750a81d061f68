// How a job is spread over threads or machines. It has any number of nodes, which host subtasks, and one
// coordinator at a time, which alone uses the store and commits output. They share nothing but a transport.
import type { Observable } from 'rxjs';
import type { Transport } from '#core';
import type { JobExplanation, JobHandle } from './handle.ts';
import type { JobMetrics } from './metrics.ts';
import type { JobOptions, ServiceOptions } from './options.ts';

export interface EndpointOptions {
  /** It is left open. A coordinator and nodes that are given the same object skip it between themselves. */
  readonly transport: Transport;
  /** Encodes every message and uses the transport, also within the thread. */
  readonly alwaysEncode?: boolean | undefined;
  /** What connectors find with `context.service(token)`, beside the user's container. */
  readonly services?: ReadonlyMap<string | symbol, unknown> | undefined;
}

export interface NodeOptions extends ServiceOptions, EndpointOptions {
  /** Of `A-Z a-z 0-9 _ -`, and used by no other node of the job, now or earlier. */
  readonly id: string;
}

export type JobOutcome =
  | { readonly status: 'finished' | 'stopped' | 'cancelled' }
  | { readonly status: 'failed'; readonly error: Error };

/** Runs whatever the newest attempt's coordinator deploys to it, and drops that if the coordinator falls silent. */
export interface JobNode {
  readonly id: string;
  /** The whole job's metrics, as the coordinator sends them about once a second. */
  readonly metrics$: Observable<JobMetrics>;
  /** As last heard from the coordinator. */
  explain(): readonly JobExplanation[];
  /** Emits when a coordinator says that the job is over. That message is sent once, and can be lost. */
  readonly outcome$: Observable<JobOutcome>;
  /** Cancels its subtasks, and resolves when their connectors are closed. */
  close(): Promise<void>;
}

export interface Member {
  readonly id: string;
  /** Still there, but to be left out from the next checkpoint on, which is taken at once. */
  readonly leaving?: boolean | undefined;
}

export interface CoordinatorOptions extends JobOptions, EndpointOptions {
  /**
   * The nodes that are listening, whenever that changes. One that joins or is leaving makes the job take a
   * checkpoint and carry on with the new set. One that vanishes fails the attempt. With none, the job waits.
   * Source splits are dealt out from the first node on.
   */
  readonly members$: Observable<readonly Member[]>;
}

export interface Coordinator extends JobHandle {
  /** Like `stop()`, but the nodes are not told that the job is over: another coordinator will carry on. */
  handOver(): Promise<void>;
  /** Like `cancel()`, for one that has been deposed: it tells the nodes nothing, and writes nothing more. */
  abandon(): Promise<void>;
  /** Fails the attempt for a cause that was seen outside, such as a thread that died. */
  fail(error: Error): void;
}

/** What can be known of a job without running it. */
export interface JobDescription {
  readonly name: string;
  readonly version: string;
  /** Equal where the version and the plan are. A node refuses work from a coordinator with another. */
  readonly fingerprint: string;
  /** The connectors that are tied to one machine. */
  readonly local: readonly { readonly connector: string; readonly resource: string }[];
}
