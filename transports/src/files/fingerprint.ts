import { createHash } from 'node:crypto';

/** How many bytes are looked at, at a file's start and again just before a position in it. */
export const SAMPLE_BYTES = 1024;

/** Tells one sample of a file from another. Checkpoints hold it, so it must never change. */
export function fingerprint(sample: Uint8Array): string {
  return createHash('sha256').update(sample).digest('hex').slice(0, 16);
}
