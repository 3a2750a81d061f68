// Stored bytes: four ASCII letters, a 16-bit version, a 32-bit length, the payload, and a CRC-32 of all before it.
// Numbers are little-endian. Later versions must keep the first two fields where they are.
import { SnapshotError } from '../errors.ts';
import { crc32 } from './crc32.ts';

export interface Format {
  /** Four ASCII letters. */
  readonly magic: string;
  /** The version that is written, and the newest that can be read. */
  readonly version: number;
  /** What messages call it, such as `'snapshot'`. */
  readonly name: string;
}

const HEADER = 10;
const TRAILER = 4;

export function seal(format: Format, payload: Uint8Array): Uint8Array<ArrayBuffer> {
  const end = HEADER + payload.length;
  const bytes = new Uint8Array(end + TRAILER);
  const view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode(format.magic));
  view.setUint16(4, format.version, true);
  view.setUint32(6, payload.length, true);
  bytes.set(payload, HEADER);
  view.setUint32(end, crc32(bytes.subarray(0, end)), true);
  return bytes;
}

/** Checks sealed bytes, and gives a view of their payload. */
export function unseal(format: Format, bytes: Uint8Array): { version: number; payload: Uint8Array } {
  const { magic, name } = format;
  const remedy = 'Use an intact copy, or start without it.';
  if (!magic.startsWith(String.fromCharCode(...bytes.subarray(0, 4)))) {
    throw new SnapshotError(
      `These bytes are not a millrace ${name}. Check that they were stored as binary, not as text.`,
    );
  }
  if (bytes.length < HEADER + TRAILER) {
    throw new SnapshotError(`The ${name} is cut short: it has only ${bytes.length} bytes. ${remedy}`);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const version = view.getUint16(4, true);
  if (version > format.version) {
    throw new SnapshotError(
      `The ${name} has format version ${version}, and this millrace reads up to ${format.version}. ` +
        'A newer millrace wrote it: upgrade to open it.',
    );
  }
  const end = HEADER + view.getUint32(6, true);
  if (bytes.length < end + TRAILER) {
    throw new SnapshotError(
      `The ${name} is cut short: it has ${bytes.length} of ${end + TRAILER} bytes. ${remedy}`,
    );
  }
  if (bytes.length > end + TRAILER || view.getUint32(end, true) !== crc32(bytes.subarray(0, end))) {
    throw new SnapshotError(`The ${name} is corrupt: its checksum does not match. ${remedy}`);
  }
  return { version, payload: bytes.subarray(HEADER, end) };
}
