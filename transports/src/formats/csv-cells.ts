import { createRequire } from 'node:module';
import type Papa from 'papaparse';
import type { CsvScanner } from './csv-scanner.ts';
import type { RowDecoder } from './encoding.ts';
import { SPACE } from './scanner.ts';

/** A web server's log quotes its time with brackets, and the time has a space in it. */
const BRACKETED_TIME = / \[(\d\d\/\w{3}\/\d{4}:[\d:]{8} [+-]\d{4})\]/;

let papa: typeof Papa | undefined;

/**
 * The cells of one CSV row at a time. Papa Parse reads rows with quotes. A row without any is only marked
 * at its delimiters, so that cells which nobody asks for cost nothing.
 */
export class CsvCells {
  count = 0;
  /** Whether the row has text after a closing quote. Its quotes are then taken as plain characters. */
  hasStrayQuote = false;
  private readonly delimiter: string;
  private readonly decoder: RowDecoder;
  private readonly ends: Int32Array;
  private text = '';
  private parsed: string[] | undefined;
  private parser: Papa.Parser | undefined;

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
      this.parse(paddedQuotes.length === 0 ? text : this.decoder.decode(unpad(raw, paddedQuotes)));
    } else if (this.delimiter === ' ' || (text !== raw && text.startsWith('"'))) this.parse(text);
    else this.mark(text);
  }

  cell(index: number): string {
    if (index >= this.count) return '';
    if (this.parsed !== undefined) return this.parsed[index]!;
    return this.text.slice(index === 0 ? 0 : this.ends[index - 1]! + 1, this.ends[index]);
  }

  /** Whether the cells from `index` on hold nothing but spaces. */
  isBlankFrom(index: number): boolean {
    if (index >= this.count) return true;
    if (this.parsed !== undefined) return this.parsed.every((cell, at) => at < index || cell.trim() === '');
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
    this.count = count + 1;
    this.text = text;
    this.parsed = undefined;
  }

  private parse(text: string): void {
    // Loaded on first use, because many files have no quotes and the command's start-up counts.
    papa ??= createRequire(import.meta.url)('papaparse') as typeof Papa;
    this.parser ??= new papa.Parser({ delimiter: this.delimiter, newline: '\n', fastMode: false });
    const row = this.delimiter === ' ' ? text.replace(BRACKETED_TIME, ' "$1"') : text;
    // The line break lets spaces follow the last quote.
    const input = row.endsWith(' ') ? `${row}\n` : row;
    const { data, errors } = this.parser.parse(input, 0, false) as Papa.ParseResult<string[]>;
    this.hasStrayQuote = errors.length > 0;
    if (this.hasStrayQuote || data[0] === undefined) this.mark(text);
    else {
      this.parsed = data[0];
      this.count = data[0].length;
    }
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
