import {
  Decoder,
  keyGroupOf,
  keyId,
  readSavedKey,
  type KeyId,
  type RestoredState,
  type SavedKey,
} from '#core';
import type { KeyRange } from '../channels/key-ranges.ts';
import { SAVED_KEY, type BlobRef, type SavedOperator, type StatePiece } from './format.ts';

const PARALLEL_DOWNLOADS = 4;

/** Which state a subtask is responsible for. */
export type Share = Pick<StatePiece, 'split' | 'range'>;

/** The pieces that a subtask takes over: any with keys in its range, and of progress only its own. */
export function piecesFor({ signature, pieces }: SavedOperator, { split, range }: Share): StatePiece[] {
  return pieces.filter((piece) =>
    signature.role === 'keyed'
      ? piece.range.from < range.to && range.from < piece.range.to
      : piece.split === split && piece.range.from === range.from && piece.range.to === range.to,
  );
}

/** Downloads the pieces' blobs. Keys are decoded only as the operator reads them, and the blobs let go one by one. */
export async function loadState(
  pieces: readonly StatePiece[],
  range: KeyRange,
  download: (blob: BlobRef) => Promise<Uint8Array>,
): Promise<Omit<RestoredState, 'convert'>> {
  const payloads = new Map<BlobRef, Uint8Array>();
  const wanted = pieces.flatMap(({ layers }) => layers.flat()).values();
  const downloadRest = async (): Promise<void> => {
    for (const blob of wanted) payloads.set(blob, await download(blob));
  };
  await Promise.all(Array.from({ length: PARALLEL_DOWNLOADS }, downloadRest));
  return { headers: pieces.map(({ header }) => header), keys: keysOf(pieces, range, payloads) };
}

function* keysOf(
  pieces: readonly StatePiece[],
  range: KeyRange,
  payloads: Map<BlobRef, Uint8Array>,
): Iterable<SavedKey> {
  for (const piece of pieces) {
    const isAllMine = range.from <= piece.range.from && piece.range.to <= range.to;
    // Newest first, so that only the keys of the later layers need remembering.
    const settled = new Set<KeyId>();
    for (const [depth, layer] of [...piece.layers.entries()].toReversed()) {
      for (const blob of layer) {
        const decoder = new Decoder(payloads.get(blob)!);
        payloads.delete(blob);
        while (!decoder.done) {
          const saved = decoder.byte() === SAVED_KEY ? readSavedKey(decoder) : undefined;
          const key = saved ? saved.key : decoder.value();
          if (!isAllMine && !contains(range, keyGroupOf(key))) continue;
          if (settled.size > 0 && settled.has(keyId(key))) continue;
          if (depth > 0) settled.add(keyId(key));
          if (saved) yield saved;
        }
      }
    }
  }
}

function contains({ from, to }: KeyRange, keyGroup: number): boolean {
  return from <= keyGroup && keyGroup < to;
}
