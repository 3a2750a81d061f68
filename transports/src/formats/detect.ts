import type { Buffer } from 'node:buffer';
import { detectFormat } from './detect-format.ts';
import { detectTable } from './detect-table.ts';
import { detectEncoding, rawText, refuseBinary } from './encoding.ts';
import type { Layout, ReadOptions, ReadPosition } from './layout.ts';
import { countBreaks } from './scanner.ts';

/** The longest byte order mark that has to be told from another. */
const MARK_BYTES = 4;

/**
 * Works out an input's layout from its first bytes, and gives the position of its first row. Gives
 * undefined if it has to see more, which it never does where `isAll` says that there is no more.
 */
export function detect(head: Buffer, options: ReadOptions, isAll: boolean): ReadPosition | undefined {
  if (!isAll && head.length < MARK_BYTES && !head.includes('\n')) return undefined;
  const { encoding, mark } = detectEncoding(head);
  const unit = encoding === 'bytes' ? 1 : 2;
  const sample = rawText(head.subarray(mark, head.length - (head.length % unit)), encoding);
  refuseBinary(sample, options.delimiter);
  const isTable = options.delimiter !== undefined || options.columns !== undefined;
  const format = options.format ?? (isTable ? 'csv' : detectFormat(sample, isAll));
  if (format === undefined) return undefined;
  const found: { layout: Layout; start: number } | undefined =
    format === 'csv'
      ? detectTable(sample, encoding, options, isAll)
      : { layout: { format, encoding }, start: 0 };
  if (found === undefined) return undefined;
  const line = 1 + countBreaks(sample.slice(0, found.start));
  return { version: 1, offset: mark + found.start * unit, line, layout: found.layout };
}
