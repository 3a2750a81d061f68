import { isUtf8 } from 'node:buffer';
import type { Msg, NatsConnection } from '@nats-io/nats-core';
import {
  checkChoice,
  checkOptionalFunction,
  describe,
  isOutputTag,
  type InvalidInput,
  type OutputTag,
} from '#core';
import { NatsError } from './errors.ts';
import { checkSubject } from './names.ts';
import type { Outgoing } from './outgoing.ts';
import { payloadLimit } from './session.ts';

/** What a source knows of a message, beside its payload. */
export interface MessageInfo {
  readonly subject: string;
  /** Its sequence in the stream. Only JetStream has one. */
  readonly sequence?: number | undefined;
  /** When JetStream stored it, in milliseconds since the epoch. */
  readonly time?: number | undefined;
  readonly headers?: ReadonlyMap<string, readonly string[]> | undefined;
}

/** A payload as a source hands it on, and as a bad one is shown: text where it is to be read as JSON. */
export type Payload = string | Buffer;

/** What JSON is taken for until the caller names its type, as with `JSON.parse`. */
// oxlint-disable-next-line typescript/no-explicit-any -- nothing is known of it, and a pipeline must be able to read it
export type UncheckedJson = any;

export interface DecodeOptions<T> {
  /** Turns a payload into a value. By default it is read as JSON. `raw` is the caller's to keep. */
  readonly decode?: ((raw: Buffer, message: MessageInfo) => T) | undefined;
  /** What a message gets when decoding throws: `'fail'` (the default), `'skip'` (counted), or a side output. */
  readonly invalid?: 'fail' | 'skip' | OutputTag<InvalidInput> | undefined;
}

export interface EncodeOptions<T> {
  /** A subject, or a function that gives each value's. */
  readonly subject: string | ((value: T) => string);
  /** Turns a value into a payload. By default it is written as JSON. */
  readonly encode?: ((value: T) => string | Uint8Array) | undefined;
}

const utf8 = new TextDecoder('utf-8', { fatal: true });
/** Kept apart from the payloads, so that an error or a side output shows just what was published. */
const infos = new WeakMap<Buffer, MessageInfo>();

export function decoderOf<T>(
  connector: string,
  { decode, invalid }: DecodeOptions<T>,
): (payload: Payload) => T {
  checkOptionalFunction(connector, 'decode', decode);
  if (!isOutputTag(invalid)) checkChoice(connector, 'invalid', invalid, ['fail', 'skip']);
  if (decode !== undefined) return (payload) => decode(payload as Buffer, infos.get(payload as Buffer)!);
  return (payload) => JSON.parse(typeof payload === 'string' ? payload : utf8.decode(payload)) as T;
}

/** Always a copy, since a message's data is a view of the socket's much larger buffer. */
export function payloadOf(
  { decode }: DecodeOptions<unknown>,
  message: Msg,
  sequence?: number,
  time?: number,
): Payload {
  if (decode === undefined)
    return isUtf8(message.data) ? utf8.decode(message.data) : Buffer.from(message.data);
  const payload = Buffer.from(message.data);
  const { subject, headers } = message;
  infos.set(payload, { subject, sequence, time, headers: headers && new Map(headers) });
  return payload;
}

export function encoderOf<T>(
  connector: string,
  { subject, encode }: EncodeOptions<T>,
): (value: T) => Outgoing {
  checkOptionalFunction(connector, 'encode', encode);
  if (typeof subject !== 'function') checkSubject(connector, subject);
  return (value) => {
    const payload: unknown = encode === undefined ? JSON.stringify(value) : encode(value);
    if (typeof payload !== 'string' && !(payload instanceof Uint8Array)) {
      throw new TypeError(`${connector}: ${describe(value)} was not encoded as a string or a Uint8Array.`);
    }
    return {
      subject: typeof subject === 'string' ? subject : checkSubject(connector, subject(value)),
      // Always a copy, since `encode` may use its buffer again.
      payload: Buffer.from(payload),
    };
  };
}

export function checkSize(connection: NatsConnection, { subject, payload }: Outgoing): void {
  const limit = payloadLimit(connection);
  if (payload.length <= limit) return;
  throw new NatsError(
    `A message for ${subject} has ${payload.length} bytes, but the NATS server takes at most ${limit} beside ` +
      "its headers. Raise the server's max_payload.",
  );
}
