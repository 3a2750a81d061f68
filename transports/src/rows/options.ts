import { describe, type InvalidInput, type OutputTag } from '#core';
import { isDelimiter, TimeReader, type Format } from '#transports/formats';

const FORMATS: readonly Format[] = ['csv', 'jsonl', 'json', 'lines'];
const FIELD_KINDS = ['text', 'number', 'time', 'text?', 'number?', 'time?'] as const;

/** A `'time'` becomes milliseconds since the epoch. With a question mark, the field may be empty or absent. */
export type FieldKind = (typeof FIELD_KINDS)[number];
export type Fields = Readonly<Record<string, FieldKind>>;

/** The values that a source gives for these `fields`. */
export type RowOf<F extends Fields> = {
  -readonly [Name in keyof F]:
    (F[Name] extends 'text' | 'text?' ? string : number) | (F[Name] extends `${string}?` ? undefined : never);
};

/** Rows whose type was not given are taken on trust, as the result of `JSON.parse` is. */
// oxlint-disable-next-line typescript/no-explicit-any
export type UncheckedRow = any;

/** How a source turns text into values. */
export interface TextOptions {
  /** `'csv'` covers TSV too, and `'json'` is one array. */
  readonly format?: Format | undefined;
  /** For CSV. Comma, semicolon, tab and bar are detected. */
  readonly delimiter?: string | undefined;
  /** For CSV with no header: the names of its columns. */
  readonly columns?: readonly string[] | undefined;
  /** For number `fields`, where the values do not show it. */
  readonly decimal?: '.' | ',' | undefined;
  /** For time `fields`: the zone of times with no offset. UTC by default. */
  readonly timeZone?: string | undefined;
  /** For time `fields`, where the values do not show it: `'s'`, `'ms'`, `'dmy'`, `'mdy'`, `'%d/%m/%Y %H:%M'`. */
  readonly timeFormat?: string | undefined;
  /** What a row gets that cannot be read or decoded: `'fail'` (the default), `'skip'` (counted), or a tag. */
  readonly invalid?: 'fail' | 'skip' | OutputTag<InvalidInput> | undefined;
}

export interface RowOptions extends TextOptions {
  readonly fields?: Fields | undefined;
  readonly decode?: ((raw: never) => unknown) | undefined;
}

/** With `fields`, `decode` gets them. */
export interface WithFields<F extends Fields, T> {
  /** The fields to take from each row, found whatever their letter case, and what to read each as. */
  readonly fields: F;
  readonly decode?: ((row: RowOf<F>) => T) | undefined;
}

/** With no `format`, `decode` gets each line that is not blank. */
export interface WithLines<T> {
  readonly format?: 'lines' | undefined;
  readonly decode: (line: string) => T;
}

export interface WithCells<T> {
  readonly format: 'csv';
  readonly decode?: ((row: Record<string, string>) => T) | undefined;
}

export interface WithJson<T> {
  readonly format: 'jsonl' | 'json';
  readonly decode?: ((value: unknown) => T) | undefined;
}

/** What a `decode` that was written for lines throws when it is given a parsed row. */
const TAKEN_FOR_TEXT = /\[object Object\]|\.(split|trim|match|slice|startsWith) is not a function/;

/** The source's `decode`. Where it seems to expect a line and gets a row, its error says so. */
export function decoderOf({ decode, format }: RowOptions): ((raw: unknown) => unknown) | undefined {
  const given = decode as ((raw: unknown) => unknown) | undefined;
  if (given === undefined || format === undefined || format === 'lines') return given;
  return (row) => {
    try {
      return given(row);
    } catch (error) {
      if (!(error instanceof Error) || !TAKEN_FOR_TEXT.test(error.message)) throw error;
      const advice = `With format: '${format}', decode gets the parsed row. Leave format out to get the line`;
      throw new Error(`${error.message}. ${advice}`, { cause: error });
    }
  };
}

export function checkRowOptions(connector: string, options: RowOptions): void {
  const { format, fields, delimiter, decimal, decode, timeZone, timeFormat } = options;
  const refuse = (option: string, value: unknown, advice: string): never => {
    throw new TypeError(`${connector}: ${option} is ${describe(value)}. ${advice}`);
  };
  if (format !== undefined && !FORMATS.includes(format)) {
    refuse('format', format, `Give one of ${FORMATS.join(', ')}.`);
  }
  if (delimiter !== undefined && !isDelimiter(delimiter)) {
    refuse('delimiter', delimiter, 'Give one ASCII character, and no quote or line break.');
  }
  if (decimal !== undefined && decimal !== '.' && decimal !== ',')
    refuse('decimal', decimal, "Give '.' or ','.");
  if (decode !== undefined && typeof decode !== 'function') refuse('decode', decode, 'Give a function.');
  if (fields !== undefined && format === 'lines')
    refuse('format', format, 'Lines have no fields: leave one out.');
  for (const [name, kind] of Object.entries(fields ?? {})) {
    if (!FIELD_KINDS.includes(kind))
      refuse(`the field ${name}`, kind, `Give one of ${FIELD_KINDS.join(', ')}.`);
  }
  // Throws for an unknown zone or a bad pattern.
  new TimeReader({ timeZone, format: timeFormat });
}
