// The values of one batch are mostly flat objects of one shape, which hold their own key and timestamp. Those are
// written as bare rows, and any other value as the encoder would.
import { hasFields, isPlainObject, type Decoder, type Encoder } from '#core';

const OTHER_VALUE = 0;
/** Its fields follow: each is one of the next two, or `OTHER_VALUE` and the value. */
const ROW = 1;
const THE_KEY = 2;
const THE_TIMESTAMP = 3;

interface Template {
  readonly names: readonly string[];
  readonly blank: Readonly<Record<string, unknown>>;
}

/** The fields that rows have in a batch that begins with `value`. */
export function templateOf(value: unknown): readonly string[] | undefined {
  if (!isPlainObject(value) || Object.hasOwn(value, '__proto__')) return undefined;
  return Object.values(value).every(isFlat) ? Object.keys(value) : undefined;
}

export function readTemplate(decoder: Decoder): Template | undefined {
  const names = decoder.value() as string[] | undefined;
  return names && { names, blank: Object.fromEntries(names.map((name) => [name, undefined])) };
}

export function writeValue(
  encoder: Encoder,
  names: readonly string[] | undefined,
  value: unknown,
  key: unknown,
  timestamp: number,
): void {
  const start = encoder.length;
  const fits = names && (value as object | undefined)?.constructor === Object && hasFields(value!, names);
  if (fits && writeRow(encoder, value as Record<string, unknown>, key, timestamp)) return;
  // Flat fields leave no trace in the encoder's table of shapes, so half a row can be taken back.
  encoder.length = start;
  encoder.byte(OTHER_VALUE);
  encoder.value(value);
}

export function readValue(
  decoder: Decoder,
  template: Template | undefined,
  key: unknown,
  timestamp: number,
): unknown {
  if (decoder.byte() === OTHER_VALUE) return decoder.value();
  const row = { ...template!.blank };
  for (const name of template!.names) {
    const form = decoder.byte();
    row[name] = form === THE_KEY ? key : form === THE_TIMESTAMP ? timestamp : decoder.value();
  }
  return row;
}

function writeRow(encoder: Encoder, row: Record<string, unknown>, key: unknown, timestamp: number): boolean {
  encoder.byte(ROW);
  for (const name in row) {
    const field = row[name];
    if (typeof field === 'string' && field === key) encoder.byte(THE_KEY);
    // Not for 0, which equals -0.
    else if (typeof field === 'number' && field === timestamp && field !== 0) encoder.byte(THE_TIMESTAMP);
    else if (isFlat(field)) {
      encoder.byte(OTHER_VALUE);
      encoder.value(field);
    } else return false;
  }
  return true;
}

function isFlat(field: unknown): boolean {
  return typeof field === 'object'
    ? field === null
    : typeof field !== 'function' && typeof field !== 'symbol';
}
