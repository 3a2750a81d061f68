import { randomUUID } from 'node:crypto';

export const FRAGMENT_HEADER = 'Millrace-Fragment';

/** A server drops a client that is 64 MiB behind, so a message near this size is unlikely to arrive anyway. */
const MAX_MESSAGE_BYTES = 256 * 2 ** 20;
/** Senders that can be in mid-message at once. Beyond it the oldest, most likely dead, loses its message. */
const MAX_UNFINISHED = 256;

export interface Fragment {
  /** `<message id> <offset> <total length>` */
  readonly header: string;
  readonly bytes: Uint8Array;
}

export function* split(message: Uint8Array, limit: number): Generator<Fragment> {
  if (message.length > MAX_MESSAGE_BYTES) {
    throw new RangeError(
      `A message of ${message.length} bytes is too large to send over NATS. ` +
        `Keep each record, and each key's state, well below ${MAX_MESSAGE_BYTES} bytes.`,
    );
  }
  const id = randomUUID();
  for (let offset = 0; offset < message.length; offset += limit) {
    yield { header: `${id} ${offset} ${message.length}`, bytes: message.subarray(offset, offset + limit) };
  }
}

/** Puts split messages together again. One that lacks a fragment is lost as a whole. */
export class Reassembler {
  private readonly unfinished = new Map<string, { pieces: Uint8Array[]; length: number }>();

  /** The whole message after its last fragment, else `undefined`. */
  add({ header, bytes }: Fragment): Uint8Array | 'malformed' | undefined {
    const [, id, offsetText, totalText] = /^([\w-]{1,64}) (\d{1,10}) (\d{1,10})$/.exec(header) ?? [];
    const [offset, total] = [Number(offsetText), Number(totalText)];
    if (id === undefined || total > MAX_MESSAGE_BYTES || offset + bytes.length > total) return 'malformed';
    const message = this.unfinished.get(id) ?? { pieces: [], length: 0 };
    this.unfinished.delete(id);
    if (offset !== message.length) return undefined;
    message.pieces.push(bytes);
    message.length += bytes.length;
    if (message.length === total) return Buffer.concat(message.pieces);
    this.unfinished.set(id, message);
    if (this.unfinished.size > MAX_UNFINISHED) this.unfinished.delete(this.unfinished.keys().next().value!);
    return undefined;
  }
}
