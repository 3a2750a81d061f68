import type { Encoding } from './encoding.ts';
import type { CsvLayout } from './layout.ts';

const COMMON = ['host', 'ident', 'user', 'time', 'request', 'status', 'bytes'];
const COMBINED = [...COMMON, 'referer', 'agent'];
const LINE =
  /^\S+ \S+ \S+ \[\d\d\/\w{3}\/\d{4}:[\d:]{8} [+-]\d{4}\] "(?:[^"\\]|\\.)*" \d{3} [\d-]+([^\r\n]*)[\r\n]/;
const MAX_LINE_LENGTH = 16 * 1024;

/** The layout of a web server's log in the common or combined format, if `sample` starts like one. */
export function accessLog(sample: string, encoding: Encoding): CsvLayout | undefined {
  const rest = LINE.exec(sample.slice(0, MAX_LINE_LENGTH))?.[1];
  if (rest === undefined) return undefined;
  const extras = rest.match(/"(?:[^"\\]|\\.)*"|\S+/g) ?? [];
  const names = extras.length >= 2 ? COMBINED : COMMON;
  const columns = Array.from(
    { length: COMMON.length + extras.length },
    (_, index) => names[index] ?? `column${index + 1}`,
  );
  return { format: 'csv', encoding, delimiter: ' ', columns, spareCells: false };
}
