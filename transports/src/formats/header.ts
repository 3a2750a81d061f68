import { looseName } from './layout.ts';

/** A row from the start of a table. */
export interface SampleRow {
  readonly cells: readonly string[];
  /** Its end in the sample. */
  readonly end: number;
  readonly followsEmptyRow: boolean;
  /** How many cells are not empty, and how many there are up to the last of those. */
  readonly filled: number;
  readonly used: number;
  /** Whether a cell is a number or a time, as names rarely are. */
  readonly hasValue: boolean;
}

const VALUE = /^[-+$€£[]?\d[\d\s.,:/+TZ-]{0,40}(?:$|[A-Za-z]{3}[-/ ]\d)/;
const TIME = /^\[?(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|1\d{9})/;
const MAX_NAME_LENGTH = 1024;
const MAX_DETAILS = 20;

export function sampleRow(cells: readonly string[], end: number, followsEmptyRow: boolean): SampleRow {
  // A data frame's index column has no name.
  const filled = cells.filter(
    (cell, index) => cell !== '' || (index === 0 && cells.length > 2 && cells[1]),
  ).length;
  const used = cells.findLastIndex((cell) => cell !== '') + 1;
  return { cells, end, followsEmptyRow, filled, used, hasValue: cells.some((cell) => VALUE.test(cell)) };
}

/** Finds the header below any titles and export details, and counts the `expected` names that it has. */
export function findHeader(
  rows: readonly SampleRow[],
  expected: ReadonlySet<string>,
): { index: number; matches: number } {
  const byShape = headerByShape(rows);
  if (countNames(rows[byShape]!, expected) === expected.size)
    return { index: byShape, matches: expected.size };
  const counts = rows.map((row) => countNames(row, expected));
  const matches = Math.max(...counts);
  if (counts[byShape] === matches) return { index: byShape, matches };
  const named = rows.filter((_, index) => counts[index] === matches);
  return { index: rows.indexOf(fullest(named)), matches };
}

/** Whether the row that was taken for the header has a time where the next row has one too. */
export function isHeaderless(header: SampleRow, next: SampleRow | undefined): boolean {
  return header.cells.some((cell, index) => TIME.test(cell) && TIME.test(next?.cells[index] ?? ''));
}

function countNames(row: SampleRow, expected: ReadonlySet<string>): number {
  if (expected.size === 0) return 0;
  const names = new Set(row.cells.filter((cell) => cell.length <= MAX_NAME_LENGTH).map(looseName));
  return [...expected].filter((name) => names.has(name)).length;
}

function headerByShape(rows: readonly SampleRow[]): number {
  const width = commonest(rows.map((row) => row.cells.length));
  const used = commonest(rows.filter((row) => row.cells.length === width).map((row) => row.used));
  const isWide = (row: SampleRow) => row.cells.length >= used && row.filled * 2 > used;
  const wide = rows.filter(isWide);
  const firstData = wide.findIndex((row, index) => row.hasValue && !isDetail(row, wide.slice(index + 1)));
  // The header is in the last block of names above the data, beside any group names and units.
  const names = wide.slice(0, Math.max(0, firstData)).filter((row) => !row.hasValue);
  const block = names.slice(
    Math.max(
      0,
      names.findLastIndex((row) => row.followsEmptyRow),
    ),
  );
  return Math.max(0, rows.indexOf(block.length > 0 ? fullest(block) : wide[0]!));
}

/** Tells a pair such as "Exported,2024-03-10" above the table from a row of a narrow table. */
function isDetail(row: SampleRow, below: readonly SampleRow[]): boolean {
  if (row.filled > 2 || VALUE.test(row.cells[0]!)) return false;
  const next = below.slice(0, MAX_DETAILS).findIndex((other) => other.followsEmptyRow || other.filled > 2);
  return next !== -1 && !below[next]!.hasValue && below[next + 1]?.hasValue === true;
}

/** The first of the rows with the most cells filled. */
function fullest(rows: readonly SampleRow[]): SampleRow {
  return rows.reduce((best, row) => (row.filled > best.filled ? row : best));
}

/** The number that occurs most often; of several, the largest. */
function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort(([a, timesA], [b, timesB]) => timesB - timesA || b - a)[0]![0];
}
