import { Decoder, Encoder } from '#core';
import { readBatch, writeBatch } from '../channels/batch-codec.ts';
import { packError, unpackError, type PackedError } from '../failure.ts';
import type { Frame, Message } from './messages.ts';

/** Nodes must agree on it exactly. Frames are never stored. */
const PROTOCOL = 'millrace/1';

export function encodeFrame({ attempt, from, sequence, message }: Frame): Uint8Array {
  const encoder = new Encoder(message.type === 'batch' ? 256 + 32 * message.batch.values.length : 256);
  encoder.string(PROTOCOL);
  encoder.string(attempt);
  encoder.string(from);
  encoder.value(sequence);
  if (message.type === 'batch') {
    encoder.value({ type: message.type, channel: message.channel });
    writeBatch(encoder, message.batch);
  } else {
    encoder.value(
      'error' in message && message.error ? { ...message, error: packError(message.error) } : message,
    );
  }
  return encoder.finish();
}

/** Throws if the bytes are no frame. */
export function decodeFrame(bytes: Uint8Array): Frame {
  const decoder = new Decoder(bytes);
  if (decoder.string() !== PROTOCOL) {
    throw new TypeError('it does not come from this version of millrace');
  }
  const [attempt, from, sequence] = [decoder.string(), decoder.string(), decoder.value()];
  let message = decoder.value() as Message | null | undefined;
  if (typeof sequence !== 'number' || typeof message?.type !== 'string')
    throw new TypeError('it has no type');
  if (message.type === 'batch') message = { ...message, batch: readBatch(decoder, bytes.length) };
  else if ('error' in message && message.error) {
    message = { ...message, error: unpackError(message.error as unknown as PackedError) };
  }
  return { attempt, from, sequence, message };
}
