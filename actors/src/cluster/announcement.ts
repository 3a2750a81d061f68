import type { CheckpointInfo } from '../metrics.ts';
import { parseObject } from './record.ts';

const MAX_BYTES = 262_144;

/** What a node keeps telling the others. Later releases may add fields, but must keep these. */
export interface Announcement {
  readonly id: string;
  /** A label for people, such as the host's name. */
  readonly name: string;
  readonly version: string;
  /** The fingerprint of its version and plan. Only nodes that agree on it work together. */
  readonly release: string;
  /** `left` is the last word of a node, which spares the others the wait. */
  readonly state: 'ready' | 'leaving' | 'left';
  /** Whether it would start the job anew. */
  readonly fresh?: boolean | undefined;
  /** From the coordinator: the job's status, and the nodes that have its subtasks. */
  readonly job?: { readonly status: string; readonly nodes: readonly string[] } | undefined;
  /** How many checkpoints this node has asked for. */
  readonly asked?: number | undefined;
  /** From the coordinator: for each node that asked, the count that it has served, and with which checkpoint. */
  readonly served?: Readonly<Record<string, Served>> | undefined;
}

export interface Served {
  readonly asked: number;
  readonly checkpoint: CheckpointInfo;
}

export function encodeAnnouncement(announcement: Announcement): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(announcement));
}

/** Gives `undefined` for anything malformed. */
export function decodeAnnouncement(bytes: Uint8Array): Announcement | undefined {
  const fields = bytes.length <= MAX_BYTES ? parseObject(bytes) : undefined;
  if (fields === undefined) return undefined;
  const { id, name, version, release, state, job } = fields as Partial<Announcement>;
  const isValid =
    [id, name, version, release].every((text) => typeof text === 'string') &&
    /^[\w-]{1,100}$/.test(id!) &&
    (state === 'ready' || state === 'leaving' || state === 'left') &&
    (job === undefined || (typeof job?.status === 'string' && Array.isArray(job.nodes)));
  return isValid ? (fields as unknown as Announcement) : undefined;
}
