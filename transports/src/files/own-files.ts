import type { ConnectorContext } from '#core';
import type { FoundFile } from './glob.ts';

/** What the file connectors of one attempt know of each other, so that a job never reads its own output. */
export interface OwnFiles {
  /** By pattern: lists the files that a source reads, or would take up. */
  readonly inputs: Map<string, () => Promise<readonly FoundFile[]>>;
  /** The inodes of the files that sinks have opened. After a restore, that comes before sources are listed. */
  readonly outputs: Set<string>;
}

const byAttempt = new WeakMap<AbortSignal, OwnFiles>();

export function ownFilesOf({ signal }: ConnectorContext): OwnFiles {
  const own = byAttempt.get(signal) ?? { inputs: new Map(), outputs: new Set() };
  byAttempt.set(signal, own);
  return own;
}
