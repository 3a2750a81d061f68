import { crc32 } from '#core';
import { refusal } from '../failure.ts';

const VERSION = 1;

/** The one thing in a store that changes. Moving it is what completes a checkpoint. */
export interface Pointer {
  readonly job: string;
  readonly runId: string;
  /** The latest attempt that was begun. */
  readonly attempt: number;
  /** The job was started anew, and has no checkpoint yet. */
  readonly fresh?: boolean | undefined;
  readonly failures?: FailureStreak | undefined;
  readonly checkpoint?: CheckpointPointer | undefined;
}

export interface CheckpointPointer {
  readonly id: number;
  readonly manifest: string;
  readonly completedAt: number;
  /** How many items the sources had read. */
  readonly items: number;
  /** Every source had ended, so there is nothing to do after its commit. */
  readonly finished: boolean;
  /** Where each sink's destination stood after the commit, once that is known to be complete. */
  readonly committed?: readonly { readonly sink: string; readonly position: unknown }[] | undefined;
}

/** The failures that the job has not got past yet. */
export interface FailureStreak {
  readonly count: number;
  /** Apart from those, the ones that were no fault of the job's. */
  readonly transient: number;
  /** The input that the last one was met at. */
  readonly position?: string | undefined;
  /** How many items the last checkpoint had read by then. */
  readonly items: number;
}

function checksumOf(pointer: unknown): number {
  return crc32(new TextEncoder().encode(JSON.stringify(pointer)));
}

export function pointerText(pointer: Pointer): string {
  return JSON.stringify({ version: VERSION, ...pointer, checksum: checksumOf(pointer) });
}

/** Reads the text that a store's `readPointer` gives. `store` names the store in errors. */
export function readPointer(text: string, store = 'the checkpoint store'): Pointer {
  const damaged = (cause?: unknown): Error =>
    refusal(
      `The pointer to the last checkpoint in ${store} is damaged. ` +
        'Put back an intact copy, or start anew with --fresh (fresh: true).',
      cause,
    );
  let parsed: Pointer & { version: number; checksum: number };
  try {
    parsed = { ...(JSON.parse(text) as typeof parsed) };
  } catch (error) {
    throw damaged(error);
  }
  const { version, checksum, ...pointer } = parsed;
  if (version > VERSION) {
    throw refusal(
      `The checkpoints in ${store} have format version ${version}, and this millrace reads up to ${VERSION}. ` +
        'A newer millrace wrote them: upgrade to open them.',
    );
  }
  if (version !== VERSION || checksum !== checksumOf(pointer)) throw damaged();
  return pointer;
}
