// How messages wait in a checkpoint: a format byte, then for each message the lengths of its subject
// (2 bytes) and its payload (4 bytes), both little-endian, followed by the two.
import { NatsError } from './errors.ts';

const FORMAT = 1;
const LENGTHS_BYTES = 6;
const RUN_MESSAGES = 512;
const RUN_BYTES = 2 ** 20;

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

/** A slow job makes many tiny parts. Joined into runs, they do not cost a round trip each. */
export async function* unpackInRuns(parts: AsyncIterable<Uint8Array>): AsyncGenerator<Outgoing[]> {
  let run: Outgoing[] = [];
  let bytes = 0;
  for await (const part of parts) {
    for (const message of unpackMessages(part)) run.push(message);
    bytes += part.length;
    if (run.length < RUN_MESSAGES && bytes < RUN_BYTES) continue;
    yield run;
    run = [];
    bytes = 0;
  }
  if (run.length > 0) yield run;
}
