export { detach } from './encoding.ts';
export { AmbiguousValueError, FormatError, ValueError } from './errors.ts';
export { decompressed, isGzip } from './gzip.ts';
export { parseJsonExactly } from './json-values.ts';
export {
  type CsvLayout,
  type Format,
  type Layout,
  looseName,
  type ReadOptions,
  type ReadPosition,
} from './layout.ts';
export { MAX_ROW_BYTES } from './limits.ts';
export { type DecimalMark, isNumeral, type NumberOptions, NumberReader } from './numbers.ts';
export { isDelimiter, RowReader } from './row-reader.ts';
export { TimeZone } from './time-zone.ts';
export { type TimeOptions, TimeReader } from './times.ts';
