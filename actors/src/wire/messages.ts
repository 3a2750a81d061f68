// All that a coordinator and its nodes say to each other.
import type { Explanation, OperatorStatus, Split } from '#core';
import type { Barrier, Batch, ChannelId, Grant } from '../channels/batch.ts';
import type { BlobRef, SavedOperator, SplitProgress, StatePiece } from '../checkpoints/format.ts';
import type { JobError } from '../failure.ts';
import type { JobMetrics, SubtaskMetrics } from '../metrics.ts';
import type { PendingOutput } from '../subtask/output.ts';

export interface AssignedSplit extends Split, SplitProgress {
  /** Its place among the splits of all sources. */
  readonly number: number;
  readonly label: string;
  readonly unit: string;
}

export interface Assignment {
  readonly node: string;
  readonly split: AssignedSplit | undefined;
  /** All that feeds it had finished by the checkpoint. */
  readonly spent: boolean;
}

/** Everything that a node needs for its part of an attempt. */
export interface Deployment {
  readonly attempt: number;
  readonly fingerprint: string;
  /** For each stage, its subtasks. */
  readonly stages: readonly (readonly Assignment[])[];
  readonly maxCredit: number;
  readonly silenceMs: number;
  readonly checkpoints: boolean;
  readonly operators: readonly SavedOperator[];
  readonly dropState: readonly string[];
  /** Names the checkpoint that `operators` come from, in errors. */
  readonly checkpointName: string;
}

export interface SubtaskId {
  readonly stage: number;
  readonly index: number;
}

/** One subtask's share of a checkpoint. All its blobs are in the store. */
export interface SubtaskCheckpoint extends SubtaskId {
  readonly progress: SplitProgress | undefined;
  readonly pieces: readonly { readonly operator: string; readonly piece: StatePiece }[];
  readonly outputs: readonly PendingOutput[];
}

export interface SubtaskReport extends SubtaskMetrics {
  readonly stage: number;
  /** Those of `recordsOut` that went to sinks. */
  readonly written: number;
}

export interface NodeReport {
  readonly subtasks: readonly SubtaskReport[];
  /** One for each operator instance. Left out when finding them would cost too much. */
  readonly statuses: readonly { readonly operator: string; readonly status: OperatorStatus }[] | undefined;
}

/** What a node asks of the coordinator, which alone has the store and the committers. */
export type Request =
  | { readonly type: 'put'; readonly holds: 'state' | 'output'; readonly bytes: Uint8Array }
  | { readonly type: 'get'; readonly name: string }
  | { readonly type: 'commit'; readonly sink: string; readonly bytes: Uint8Array };

export interface Reply {
  readonly blob?: BlobRef | undefined;
  readonly bytes?: Uint8Array | undefined;
}

export type Message =
  // From the coordinator to a node.
  | { readonly type: 'deploy'; readonly deployment: Deployment }
  | { readonly type: 'start' }
  | { readonly type: 'barrier'; readonly barrier: Barrier }
  | { readonly type: 'throttle'; readonly throttled: boolean }
  | { readonly type: 'reply'; readonly id: number; readonly reply: Reply }
  | { readonly type: 'cancel' }
  // From the coordinator to every member, outside any attempt.
  | { readonly type: 'news'; readonly metrics: JobMetrics; readonly explanations: readonly Explanation[] }
  | {
      readonly type: 'over';
      readonly status: 'finished' | 'stopped' | 'cancelled' | 'failed';
      readonly error?: JobError | undefined;
    }
  // From a node to the coordinator.
  | { readonly type: 'restored' }
  | { readonly type: 'request'; readonly id: number; readonly request: Request }
  | { readonly type: 'saved'; readonly shares: readonly SubtaskCheckpoint[]; readonly report: NodeReport }
  | { readonly type: 'finished' }
  | { readonly type: 'failed'; readonly error: JobError; readonly report: NodeReport | undefined }
  // Between nodes.
  | { readonly type: 'batch'; readonly channel: ChannelId; readonly batch: Batch }
  | { readonly type: 'grant'; readonly channel: ChannelId; readonly grant: Grant }
  // On every link.
  | { readonly type: 'heartbeat'; readonly report?: NodeReport | undefined };

export interface Frame {
  /** Tells an attempt from all others, of any coordinator. */
  readonly attempt: string;
  /** The sender's address. */
  readonly from: string;
  /** Counts the messages of one link from 1. A heartbeat repeats the last number, so that a loss shows. */
  readonly sequence: number;
  readonly message: Message;
}
