// Format 1, inside the envelope: `meta`; the number of operators; and for each, one value with its signature,
// reach and header, the number of its key groups, and for each of those its number, its count and its keys.
import { Decoder } from '../data/decoder.ts';
import { Encoder, NotPlainData } from '../data/encoder.ts';
import { seal, unseal, type Format } from '../data/envelope.ts';
import { describe, SnapshotError } from '../errors.ts';
import { readSavedKey, writeSavedKey } from '../state/saved-key-codec.ts';
import type { SavedKey } from '../state/saved.ts';
import { foldCut, isSnapshot, makeSnapshot, type SavedOperator, type Snapshot } from './snapshot.ts';

const FORMAT: Format = { magic: 'MLRS', version: 1, name: 'snapshot' };

/**
 * Turns a snapshot into versioned, checksummed bytes, which every later millrace can read.
 * State must be plain data; anything else is refused with its operator, key and path.
 */
export function encodeSnapshot(snapshot: Snapshot): Uint8Array<ArrayBuffer> {
  if (!isSnapshot(snapshot)) {
    throw new TypeError(
      `encodeSnapshot: ${describe(snapshot)} is no snapshot. Pass what runtime.snapshot() returned.`,
    );
  }
  const encoder = new Encoder();
  writeNamed(encoder, snapshot.meta, 'the snapshot', 'meta');
  encoder.uint(snapshot.operators.length);
  for (const { groups, ...about } of snapshot.operators) {
    writeNamed(encoder, about, about.signature.id, 'state');
    encoder.uint(Object.keys(groups).length);
    for (const [group, buckets] of Object.entries(groups)) {
      const keys = Object.values(buckets).flat();
      encoder.uint(Number(group));
      encoder.uint(keys.length);
      for (const saved of keys) writeSavedKey(encoder, saved, about.signature.id);
    }
  }
  return seal(FORMAT, encoder.finish());
}

function writeNamed(encoder: Encoder, value: unknown, owner: string, root: string): void {
  try {
    encoder.value(value);
  } catch (error) {
    throw error instanceof NotPlainData
      ? new SnapshotError(`Cannot save ${owner}: ${error.explain(root)}`)
      : error;
  }
}

/** Reads what `encodeSnapshot` wrote. Bytes that are cut short, corrupt or from a newer version are refused. */
export function decodeSnapshot<M = unknown>(bytes: Uint8Array | ArrayBuffer): Snapshot<M> {
  if (!ArrayBuffer.isView(bytes) && !(bytes instanceof ArrayBuffer)) {
    throw new TypeError(
      `decodeSnapshot: ${describe(bytes)} is not bytes. Pass the Uint8Array from encodeSnapshot.`,
    );
  }
  const view = ArrayBuffer.isView(bytes)
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new Uint8Array(bytes);
  const decoder = new Decoder(unseal(FORMAT, view).payload);
  const meta = decoder.value() as M;
  const operators: SavedOperator[] = [];
  for (let left = decoder.uint(); left > 0; left--) {
    const about = decoder.value() as Omit<SavedOperator, 'groups'>;
    const changed: SavedKey[] = [];
    for (let groups = decoder.uint(); groups > 0; groups--) {
      decoder.uint(); // The group's number, which its keys imply.
      for (let keys = decoder.uint(); keys > 0; keys--) changed.push(readSavedKey(decoder));
    }
    operators.push({ ...about, groups: foldCut({}, { full: true, changed, removed: [] }) });
  }
  return makeSnapshot(operators, meta);
}
