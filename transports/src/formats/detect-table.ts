import { accessLog } from './access-log.ts';
import { CsvCells } from './csv-cells.ts';
import { CsvScanner } from './csv-scanner.ts';
import { type Encoding, RowDecoder } from './encoding.ts';
import { Unreadable } from './errors.ts';
import { findHeader, isHeaderless, type SampleRow, sampleRow } from './header.ts';
import { type CsvLayout, looseName, type ReadOptions } from './layout.ts';
import { MAX_COLUMNS, MAX_ROW_BYTES, SAMPLE_BYTES, SAMPLE_ROWS } from './limits.ts';

/** On a tie the first wins: a comma is the likeliest to be part of the text. */
const DELIMITERS = ['\t', ';', '|', ','];
const SEPARATOR_LINE = /^"?sep=([\t -~])"?[,;\t]*(?=[\r\n])/i;
/** With this many rows, a growing input has shown enough, whatever they look like. */
const ENOUGH_ROWS = 20;
const LONG_SAMPLE = 16 * SAMPLE_BYTES;

export interface Table {
  readonly layout: CsvLayout;
  /** The index in the sample at which the data starts: at the line break after the header. */
  readonly start: number;
}

interface Candidate extends Table {
  /** Compared from the left. */
  readonly score: readonly number[];
  /** Whether later rows are unlikely to change the choice. */
  readonly isSure: boolean;
  readonly isHeaderless: boolean;
}

/**
 * Finds the delimiter and the header. Gives undefined if it has to see more. `isAll` says that the sample
 * is the whole input.
 */
export function detectTable(
  sample: string,
  encoding: Encoding,
  options: ReadOptions,
  isAll: boolean,
): Table | undefined {
  const log = options.delimiter === undefined && options.columns === undefined && accessLog(sample, encoding);
  if (log) return { layout: log, start: 0 };
  const stated = SEPARATOR_LINE.exec(sample);
  const given = options.delimiter ?? stated?.[1];
  const from = stated?.[0].length ?? 0;
  const enough = sample.length >= LONG_SAMPLE ? 1 : sample.length >= SAMPLE_BYTES ? 2 : ENOUGH_ROWS;
  let leavesQuoteOpen: string | undefined;
  let best: Candidate | undefined;
  for (const delimiter of given === undefined ? worthTrying(sample) : [given]) {
    const rows = splitSample(sample, from, delimiter, encoding, isAll);
    if (rows.length === 0 && isAll && sample.includes(`${delimiter}"`)) leavesQuoteOpen = delimiter;
    const candidate = rate(rows, { format: 'csv', encoding, delimiter }, from, options);
    if (candidate === undefined || (best !== undefined && !isAbove(candidate.score, best.score))) continue;
    best = { ...candidate, isSure: candidate.isSure || rows.length >= enough };
  }
  if (!isAll && !best?.isSure) return undefined;
  if (best?.isHeaderless) {
    throw new Unreadable(
      'the first row holds data, so there is no header. Name the columns, with --columns or the columns option.',
    );
  }
  if (best !== undefined && (best.layout.columns.length > 1 || leavesQuoteOpen === undefined)) return best;
  // There is no whole row. Reading finds nothing, or the quote that is to blame.
  const delimiter = given ?? leavesQuoteOpen ?? ',';
  return {
    layout: { format: 'csv', encoding, delimiter, columns: options.columns ?? [], spareCells: false },
    start: from,
  };
}

/** All delimiters that the sample lacks would make the same single column of it, so one stands for them. */
function worthTrying(sample: string): string[] {
  const absent = DELIMITERS.find((delimiter) => !sample.includes(delimiter));
  return DELIMITERS.filter((delimiter) => delimiter === absent || sample.includes(delimiter));
}

function isAbove(score: readonly number[], other: readonly number[]): boolean {
  const at = score.findIndex((part, index) => part !== other[index]);
  return at !== -1 && score[at]! > other[at]!;
}

/** The first rows that are not empty. */
function splitSample(
  sample: string,
  from: number,
  delimiter: string,
  encoding: Encoding,
  isAll: boolean,
): SampleRow[] {
  const decoder = new RowDecoder(encoding);
  const scanner = new CsvScanner(delimiter);
  const cells = new CsvCells(delimiter, decoder, MAX_COLUMNS);
  const rows: SampleRow[] = [];
  scanner.load(sample);
  for (let at = from; at < sample.length && rows.length < SAMPLE_ROWS;) {
    if (sample[at] === '\n' || sample[at] === '\r') {
      at++;
      continue;
    }
    let end = scanner.scan(at, 0);
    if (end === -1 && (!isAll || scanner.unclosed() !== undefined)) break;
    if (end === -1) end = sample.length;
    if (end - at > MAX_ROW_BYTES) break;
    const raw = sample.slice(at, end);
    cells.read(raw, decoder.decode(raw), scanner);
    if (cells.count > MAX_COLUMNS) {
      throw new Unreadable(
        `a row has more than ${MAX_COLUMNS} cells, which is the limit. Are line breaks missing?`,
      );
    }
    if (!cells.isBlankFrom(0)) {
      const texts = Array.from({ length: cells.count }, (_, index) => cells.cell(index).trim());
      rows.push(sampleRow(texts, end, sample.slice(rows.at(-1)?.end ?? at, at).length > 2));
    }
    at = end + 1;
  }
  return rows;
}

function rate(
  rows: readonly SampleRow[],
  base: Omit<CsvLayout, 'columns' | 'spareCells'>,
  from: number,
  options: ReadOptions,
): Candidate | undefined {
  if (rows.length === 0) return undefined;
  const expected = new Set(options.expect?.map(looseName));
  const { index, matches } = options.columns ? { index: -1, matches: 0 } : findHeader(rows, expected);
  const header = rows[index];
  const columns = options.columns ?? header!.cells;
  const data = rows.slice(index + 1);
  const fitting = data.filter((row) => row.used <= columns.length && row.cells.length >= columns.length);
  const spareCells = fitting.filter((row) => row.cells.length > columns.length).length * 2 > data.length;
  const isTable = columns.length > 1;
  const isConfirmed = fitting.length > 0 && (isTable || header === undefined || fitting[0]!.hasValue);
  return {
    layout: { ...base, columns, spareCells },
    start: header?.end ?? from,
    score: [matches, Number(isTable), fitting.length, columns.length],
    isSure: isConfirmed && (header === undefined || matches > 0 || expected.size === 0),
    isHeaderless: header !== undefined && matches === 0 && isHeaderless(header, data[0]),
  };
}
