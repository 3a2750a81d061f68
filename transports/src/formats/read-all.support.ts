import type { ReadOptions, ReadPosition } from './layout.ts';
import { RowReader } from './row-reader.ts';

export interface SeenRow {
  readonly line: number;
  readonly value?: unknown;
  readonly problem?: string;
}

interface Settings extends Partial<ReadOptions> {
  readonly chunk?: number;
  readonly resume?: ReadPosition;
  /** Called after each row, and whenever the reader needs more bytes. */
  readonly onStep?: (reader: RowReader, rowsSoFar: number) => void;
}

/** Reads all of `input` in pieces of `chunk` bytes. */
export function readAll(
  input: string | Uint8Array,
  { chunk = 1 << 20, resume, onStep, ...options }: Settings = {},
) {
  const bytes = typeof input === 'string' ? Buffer.from(input) : input;
  const reader = new RowReader({ name: 'sample', ...options }, resume);
  const rows: SeenRow[] = [];
  const drain = () => {
    while (reader.next()) {
      const { line, problem } = reader;
      rows.push(problem === undefined ? { line, value: reader.value() } : { line, problem });
      onStep?.(reader, rows.length);
    }
  };
  for (let at = resume?.offset ?? 0; at < bytes.length; at += chunk) {
    reader.push(bytes.subarray(at, at + chunk));
    drain();
    onStep?.(reader, rows.length);
  }
  reader.end();
  drain();
  return rows;
}

export function valuesOf(input: string | Uint8Array, settings?: Settings): unknown[] {
  return readAll(input, settings).map((row) => row.problem ?? row.value);
}

export const ENCODINGS: Readonly<Record<string, (text: string) => Buffer>> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};
