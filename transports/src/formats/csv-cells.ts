import { createRequire } from 'node:module';
import type Papa from 'papaparse';
import type { CsvScanner } from './csv-scanner.ts';
import type { RowDecoder } from './encoding.ts';
import { QUOTE, SPACE } from './scanner.ts';

/** A web server's log quotes its time with brackets, and the time has a space in it. */
const BRACKETED_TIME = / \[(\d\d\/\w{3}\/\d{4}:[\d:]{8} [+-]\d{4})\]/;

/** Papa Parse keeps an error for every stray quote, and millions of them would fill the heap. */
const MAX_STRAY_QUOTES = 100_000;

let papa: typeof Papa | undefined;

/**
 * The cells of one CSV row at a time. Where each cell is a stretch of the row's text, the row is only marked
 * at their ends, so that cells which nobody asks for cost nothing. Papa Parse reads all other rows.
 */
export class CsvCells {
  count = 0;
  /** Whether the row has text after a closing quote. Its quotes are then taken as plain characters. */
  hasStrayQuote = false;
  private readonly delimiter: string;
  private readonly decoder: RowDecoder;
  private readonly ends: Int32Array;
  private text = '';
  private hasQuotedCells = false;
  private parsed: string[] | undefined;
  private readonly parsers = new Map<string, Papa.Parser>();

  /** Cells beyond `capacity` are counted, but cannot be read. */
  constructor(delimiter: string, decoder: RowDecoder, capacity: number) {
    this.delimiter = delimiter;
    this.decoder = decoder;
    this.ends = new Int32Array(capacity);
  }

  /** Takes the row that `scanner` has just found, as it was cut (`raw`) and as it was decoded (`text`). */
  read(raw: string, text: string, scanner: CsvScanner): void {
    this.hasStrayQuote = false;
    if (scanner.hasQuotes) {
      const { paddedQuotes } = scanner;
      if (paddedQuotes.length > 0) this.parse(this.decoder.decode(unpad(raw, paddedQuotes)));
      else if (this.delimiter === ' ' || !this.markQuoted(text)) this.parse(text);
    } else if (this.delimiter === ' ' || (text !== raw && text.startsWith('"'))) this.parse(text);
    else this.mark(text);
  }

  cell(index: number): string {
    if (index >= this.count) return '';
    if (this.parsed !== undefined) return this.parsed[index]!;
    const start = index === 0 ? 0 : this.ends[index - 1]! + 1;
    const quotes = this.hasQuotedCells && this.text.charCodeAt(start) === QUOTE ? 1 : 0;
    return this.text.slice(start + quotes, this.ends[index]! - quotes);
  }

  /** Whether the cells from `index` on hold nothing but spaces. */
  isBlankFrom(index: number): boolean {
    if (index >= this.count) return true;
    if (this.parsed !== undefined || this.hasQuotedCells) {
      for (let at = index; at < this.count; at++) if (this.cell(at).trim() !== '') return false;
      return true;
    }
    const { text, delimiter } = this;
    for (let at = index === 0 ? 0 : this.ends[index - 1]!; at < text.length; at++) {
      if (text.charCodeAt(at) > SPACE && text[at] !== delimiter) return false;
    }
    return true;
  }

  private mark(text: string): void {
    const { ends, delimiter } = this;
    let count = 0;
    for (let at = text.indexOf(delimiter); at !== -1; at = text.indexOf(delimiter, at + 1))
      ends[count++] = at;
    ends[count] = text.length;
    this.setMarked(text, count + 1, false);
  }

  /** Gives false for a row with more to it than quotes around whole cells. */
  private markQuoted(text: string): boolean {
    const { ends, delimiter } = this;
    for (let at = 0, count = 0; count < ends.length; at++) {
      if (at < text.length && text.charCodeAt(at) === QUOTE) {
        at = text.indexOf('"', at + 1) + 1;
        if (at === 0 || (at < text.length && text[at] !== delimiter)) return false;
      } else {
        at = text.indexOf(delimiter, at);
        if (at === -1) at = text.length;
      }
      ends[count++] = at;
      if (at < text.length) continue;
      this.setMarked(text, count, true);
      return true;
    }
    return false;
  }

  private setMarked(text: string, count: number, hasQuotedCells: boolean): void {
    this.text = text;
    this.count = count;
    this.hasQuotedCells = hasQuotedCells;
    this.parsed = undefined;
  }

  private parse(text: string): void {
    const row = this.delimiter === ' ' ? text.replace(BRACKETED_TIME, ' "$1"') : text;
    // The line break lets spaces follow the last quote.
    const input = row.endsWith(' ') ? `${row}\n` : row;
    // Web servers and some databases write \" for a quote.
    const cells = this.split(input, '"') ?? (text.includes('\\"') ? this.split(input, '\\') : undefined);
    this.hasStrayQuote = cells === undefined;
    if (cells === undefined) return this.mark(text);
    this.parsed = cells;
    this.count = cells.length;
  }

  /** Counts the quotes that are neither escaped nor next to a delimiter. */
  private strayQuotes(row: string, escapeChar: string): number {
    let count = 0;
    for (let at = 0; at < row.length; at++) {
      if (row[at] === escapeChar && row[at + 1] === '"') at++;
      else if (row[at] === '"' && row[at - 1] !== this.delimiter && row[at + 1] !== this.delimiter) count++;
    }
    return count;
  }

  private split(row: string, escapeChar: string): string[] | undefined {
    if (row.length > MAX_STRAY_QUOTES && this.strayQuotes(row, escapeChar) > MAX_STRAY_QUOTES)
      return undefined;
    // Loaded on first use, because most files do without it and the command's start-up counts.
    papa ??= createRequire(import.meta.url)('papaparse') as typeof Papa;
    let parser = this.parsers.get(escapeChar);
    if (parser === undefined) {
      parser = new papa.Parser({ delimiter: this.delimiter, newline: '\n', fastMode: false, escapeChar });
      this.parsers.set(escapeChar, parser);
    }
    const { data, errors } = parser.parse(row, 0, false) as Papa.ParseResult<string[]>;
    return errors.length > 0 ? undefined : data[0];
  }
}

function unpad(raw: string, quotes: readonly number[]): string {
  let result = '';
  let from = 0;
  for (const quote of quotes) {
    let end = quote;
    while (raw.charCodeAt(end - 1) === SPACE) end--;
    result += raw.slice(from, end);
    from = quote;
  }
  return result + raw.slice(from);
}
