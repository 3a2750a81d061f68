import type { Register } from './broker.ts';

const FORMAT = 1;

/** The cluster cannot go on without a person's help. */
export class ClusterError extends Error {
  override readonly name = 'ClusterError';
  readonly retryable = false;
}

/** How a run of the job ended. Nodes that were there at the time end with it; later ones run it again. */
export interface Ending {
  /** The register's revision that recorded it. */
  readonly revision: number;
  /** The fingerprint of the version and plan that ran. */
  readonly release: string;
  /** The error's message, unless the job finished. */
  readonly failure?: string | undefined;
}

/** All that the nodes of a job agree on. It is one value, so only the lease's holder can move the pointer. */
export interface JobRecord {
  /** The coordinator's node. It keeps the lease for as long as the others hear it. */
  readonly holder?: string | undefined;
  /** The revision at which the holder took over. */
  readonly epoch: number;
  /** The fingerprint of the latest holder's version and plan. */
  readonly release?: string | undefined;
  /** The checkpoint store's pointer. */
  readonly pointer?: string | undefined;
  readonly ending?: Ending | undefined;
}

export interface Reading {
  readonly revision: number;
  readonly record: JobRecord;
}

export function encodeRecord(record: JobRecord): Uint8Array {
  return new TextEncoder().encode(JSON.stringify({ ...record, format: FORMAT }));
}

export async function readRecord(register: Register): Promise<Reading> {
  const { revision, value } = await register.read();
  if (value === undefined) return { revision, record: { epoch: 0 } };
  const record = parseObject(value);
  if (typeof record?.format === 'number' && record.format > FORMAT) {
    throw new ClusterError(`${register.name} was written by a later release of millrace. Upgrade this node.`);
  }
  if (record?.format === FORMAT && isRecord(record)) return { revision, record };
  throw new ClusterError(
    `${register.name} holds a malformed message at sequence ${revision}, where the job keeps its last ` +
      'checkpoint. Restore the stream from a backup, or delete it to start the job anew.',
  );
}

/** The JSON object in `bytes`, or `undefined` if they hold anything else. */
export function parseObject(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(bytes));
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

function isRecord(fields: Partial<Record<keyof JobRecord, unknown>>): fields is JobRecord {
  const texts = [fields.holder, fields.release, fields.pointer];
  return (
    Number.isSafeInteger(fields.epoch) &&
    texts.every((text) => text === undefined || typeof text === 'string')
  );
}
