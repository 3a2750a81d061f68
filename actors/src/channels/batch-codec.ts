import { describe, NotPlainData, type Decoder, type Encoder } from '#core';
import { refusal } from '../failure.ts';
import { NUMBERS_PER_ENTRY, TIMESTAMP, type Batch, type Mark } from './batch.ts';
import { readTemplate, readValue, templateOf, writeValue } from './value-codec.ts';

// A number is written as its difference from the one above it in its column, which mostly fits a byte or two.
const WHOLE_FLOAT = 0;
const MAX_DIFFERENCE = 2 ** 29;
/** A key that is text is written once for each batch, and by its number from then on. */
const NEW_KEY = 0;
/** Where a batch has more keys than this they seldom repeat, and numbering them would cost more than it saves. */
const MAX_NUMBERED_KEYS = 127;

export function writeBatch(encoder: Encoder, { values, keys, numbers, watermark, mark }: Batch): void {
  encoder.uint(values.length);
  encoder.float(watermark);
  for (let column = 0; column < NUMBERS_PER_ENTRY; column++) writeColumn(encoder, numbers, column);
  writeKeys(encoder, keys);
  const template = templateOf(values[0]);
  encoder.value(template);
  let index = 0;
  try {
    for (; index < values.length; index++)
      writeValue(
        encoder,
        template,
        values[index],
        keys[index],
        numbers[index * NUMBERS_PER_ENTRY + TIMESTAMP]!,
      );
    encoder.value(mark);
  } catch (error) {
    if (!(error instanceof NotPlainData)) throw error;
    const record = keys[index] === undefined ? 'A record' : `A record with the key ${describe(keys[index])}`;
    throw refusal(`${record} cannot be sent to another thread or machine: ${error.message}`);
  }
}

export function readBatch(decoder: Decoder, encodedBytes: number): Batch {
  const length = decoder.uint();
  if (length > encodedBytes)
    throw new RangeError(`a batch of ${encodedBytes} bytes claims ${length} records`);
  const watermark = decoder.float();
  const numbers = new Float64Array(length * NUMBERS_PER_ENTRY);
  for (let column = 0; column < NUMBERS_PER_ENTRY; column++) readColumn(decoder, numbers, column);
  const keys = readKeys(decoder, length);
  const values: unknown[] = [];
  const template = readTemplate(decoder);
  for (let index = 0; index < length; index++)
    values.push(readValue(decoder, template, keys[index], numbers[index * NUMBERS_PER_ENTRY + TIMESTAMP]!));
  return { values, keys, numbers, watermark, mark: decoder.value() as Mark | undefined };
}

function writeColumn(encoder: Encoder, numbers: Float64Array, column: number): void {
  let previous = 0;
  for (let at = column; at < numbers.length; at += NUMBERS_PER_ENTRY) {
    const number = numbers[at]!;
    const difference = Object.is(number, previous) ? 0 : number - previous;
    const isSmall = (difference | 0) === difference && Math.abs(difference) < MAX_DIFFERENCE;
    if (isSmall && Object.is(previous + difference, number)) {
      encoder.uint(((difference << 1) ^ (difference >> 31)) + 1);
    } else {
      encoder.uint(WHOLE_FLOAT);
      encoder.float(number);
    }
    previous = number;
  }
}

function readColumn(decoder: Decoder, numbers: Float64Array, column: number): void {
  let number = 0;
  for (let at = column; at < numbers.length; at += NUMBERS_PER_ENTRY) {
    const code = decoder.uint();
    if (code === WHOLE_FLOAT) number = decoder.float();
    else number += ((code - 1) >>> 1) ^ -((code - 1) & 1);
    numbers[at] = number;
  }
}

function writeKeys(encoder: Encoder, keys: readonly unknown[]): void {
  const known = new Map<unknown, number>();
  for (const key of keys) {
    const code = typeof key === 'string' ? known.get(key) : undefined;
    encoder.uint(code ?? NEW_KEY);
    if (code !== undefined) continue;
    encoder.value(key);
    if (typeof key === 'string' && known.size < MAX_NUMBERED_KEYS) known.set(key, known.size + 1);
  }
}

function readKeys(decoder: Decoder, length: number): unknown[] {
  const known: unknown[] = [];
  const keys: unknown[] = [];
  while (keys.length < length) {
    const code = decoder.uint();
    const key = code === NEW_KEY ? decoder.value() : known[code - 1];
    if (code === NEW_KEY && typeof key === 'string' && known.length < MAX_NUMBERED_KEYS) known.push(key);
    keys.push(key);
  }
  return keys;
}
