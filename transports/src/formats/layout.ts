import type { Encoding } from './encoding.ts';

export type Format = 'csv' | 'jsonl' | 'json' | 'lines';

export interface ReadOptions {
  /** What messages call the input, such as its path. */
  readonly name: string;
  /** Detected from the content unless given. `lines` is never detected. */
  readonly format?: Format | undefined;
  /** One ASCII character. Comma, semicolon, tab and bar are detected. */
  readonly delimiter?: string | undefined;
  /** The names of the columns, for a table that has no header. */
  readonly columns?: readonly string[] | undefined;
  /** Names that the header should have. They tell it from the rows above it. */
  readonly expect?: readonly string[] | undefined;
}

export interface CsvLayout {
  readonly format: 'csv';
  readonly encoding: Encoding;
  readonly delimiter: string;
  /** The header's cells, trimmed. Some may be empty, or equal. */
  readonly columns: readonly string[];
  /** Whether rows end with more delimiters than the header does. */
  readonly spareCells: boolean;
}

/** How an input is written. */
export type Layout = CsvLayout | { readonly format: 'jsonl' | 'json' | 'lines'; readonly encoding: Encoding };

/** A place between two rows, as plain data. Checkpoints store it, so its shape is versioned. */
export interface ReadPosition {
  readonly version: 1;
  /** Bytes from the start of the input, after any decompression. */
  readonly offset: number;
  /** The line that `offset` is on, from 1. */
  readonly line: number;
  /** Absent until it has been detected. */
  readonly layout?: Layout;
  /** Whether a CR comes just before `offset`, so that an LF there is no new line. */
  readonly afterCr?: boolean;
  readonly inArray?: boolean;
}

/** The form in which names are compared: `User ID ` matches `user id`. */
export function looseName(name: string): string {
  return name.normalize('NFKC').trim().replace(/\s+/g, ' ').toLowerCase();
}
