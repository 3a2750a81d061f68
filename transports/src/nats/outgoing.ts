// How messages wait in a checkpoint: a format byte, then for each message the lengths of its subject
// (2 bytes) and its payload (4 bytes), both little-endian, followed by the two.
import { NatsError } from './errors.ts';

const FORMAT = 1;
const LENGTHS_BYTES = 6;

export interface Outgoing {
  readonly subject: string;
  readonly payload: Uint8Array;
}

export function packMessages(messages: readonly Outgoing[]): Uint8Array {
  const sizeOf = ({ subject, payload }: Outgoing): number =>
    LENGTHS_BYTES + Buffer.byteLength(subject) + payload.length;
  const part = Buffer.alloc(messages.reduce((size, message) => size + sizeOf(message), 1));
  let offset = part.writeUInt8(FORMAT);
  for (const { subject, payload } of messages) {
    const subjectBytes = part.write(subject, offset + LENGTHS_BYTES);
    offset = part.writeUInt32LE(payload.length, part.writeUInt16LE(subjectBytes, offset)) + subjectBytes;
    part.set(payload, offset);
    offset += payload.length;
  }
  return part;
}

export function unpackMessages(bytes: Uint8Array): Outgoing[] {
  const part = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (part[0] !== FORMAT) {
    throw new NatsError(
      `The checkpoint holds JetStream output in format ${part[0]}. Upgrade millrace to read it.`,
    );
  }
  const messages: Outgoing[] = [];
  for (let offset = 1; offset < part.length;) {
    const payloadAt = offset + LENGTHS_BYTES + part.readUInt16LE(offset);
    const end = payloadAt + part.readUInt32LE(offset + 2);
    const subject = part.toString('utf8', offset + LENGTHS_BYTES, payloadAt);
    messages.push({ subject, payload: part.subarray(payloadAt, end) });
    offset = end;
  }
  return messages;
}
