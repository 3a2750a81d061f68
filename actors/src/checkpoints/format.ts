// What a checkpoint store holds. Every later release must be able to read it: change it only with its version.
//
//   pointer ─▶ manifest ─▶ blobs of state, in layers ─▶ keys
//                       └▶ blobs of uncommitted output ─▶ parts
import { Decoder, Encoder, seal, unseal, type Format, type StateHeader, type StateSignature } from '#core';
import type { KeyRange } from '../channels/key-ranges.ts';
import { messageOf, refusal } from '../failure.ts';

export interface BlobRef {
  readonly name: string;
  readonly bytes: number;
}

/** What one subtask held for one operator. */
export interface StatePiece {
  /** The id of the subtask's split, if it read one. */
  readonly split: string | undefined;
  readonly range: KeyRange;
  readonly header: StateHeader;
  /** Oldest first. The first layer has every key, and each further one what had changed since. */
  readonly layers: readonly (readonly BlobRef[])[];
}

export interface SavedOperator {
  readonly signature: StateSignature;
  readonly pieces: readonly StatePiece[];
}

export interface SplitProgress {
  readonly position: unknown;
  readonly finished: boolean;
  /** How many items have been read, over all attempts. */
  readonly items: number;
}

export interface SavedConnector {
  readonly id: string;
  readonly named: boolean;
}

export interface SavedSource extends SavedConnector {
  readonly splits: readonly (SplitProgress & { readonly id: string; readonly label: string })[];
}

export interface SavedSink extends SavedConnector {
  /** Where the destination stood before `pending`. */
  readonly position: unknown;
  readonly pending: readonly BlobRef[];
  /** The total length of the parts in `pending`. */
  readonly pendingBytes: number;
}

export interface Manifest {
  readonly id: number;
  /** The plan that took it, and the `dropState` that this plan has already acted on. */
  readonly fingerprint: string;
  readonly dropped: readonly string[];
  readonly operators: readonly SavedOperator[];
  readonly sources: readonly SavedSource[];
  readonly sinks: readonly SavedSink[];
}

export const MANIFEST: Format = { magic: 'MRCM', version: 1, name: 'manifest' };
export const STATE: Format = { magic: 'MRCS', version: 1, name: 'piece of state' };
export const OUTPUT: Format = { magic: 'MRCO', version: 1, name: 'piece of output' };

/** Each entry of a blob of state begins with one of these. */
export const SAVED_KEY = 1;
export const REMOVED_KEY = 2;

export function encodeManifest(manifest: Manifest): Uint8Array {
  const encoder = new Encoder();
  try {
    encoder.value(manifest);
  } catch (error) {
    throw refusal(`A connector's position cannot be saved: ${messageOf(error)}`, error);
  }
  return seal(MANIFEST, encoder.finish());
}

export function packParts(parts: readonly Uint8Array[]): Uint8Array {
  const encoder = new Encoder(parts.reduce((sum, part) => sum + part.length + 5, 0));
  for (const part of parts) encoder.bytes(part);
  return seal(OUTPUT, encoder.finish());
}

export function unpackParts(payload: Uint8Array): Uint8Array[] {
  const decoder = new Decoder(payload);
  const parts: Uint8Array[] = [];
  while (!decoder.done) parts.push(decoder.bytes());
  return parts;
}

/** Checks a blob and gives its payload. `checkpoint` says where it belongs, such as `'Checkpoint 7 in ./state'`. */
export function openBlob(
  format: Format,
  bytes: Uint8Array | undefined,
  name: string,
  checkpoint: string,
): Uint8Array {
  try {
    if (!bytes) throw new Error('It is missing.');
    return unseal(format, bytes).payload;
  } catch (error) {
    const problem = messageOf(error).replace(' Use an intact copy, or start without it.', '');
    throw refusal(
      `${checkpoint} is damaged, in ${name}. ${problem} An older checkpoint would repeat output, so none is tried. ` +
        'Put back an intact copy, or start anew with --fresh (fresh: true).',
      error,
    );
  }
}

export function stateBlobsOf(manifest: Manifest): BlobRef[] {
  return manifest.operators.flatMap(({ pieces }) => pieces.flatMap(({ layers }) => layers.flat()));
}

export function outputBlobsOf(manifest: Manifest): BlobRef[] {
  return manifest.sinks.flatMap(({ pending }) => pending);
}
