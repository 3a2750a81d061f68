import { Unreadable } from './errors.ts';
import { MAX_COLUMNS } from './limits.ts';
import { CR, Finder, LF, LineScanner, QUOTE, SPACE } from './scanner.ts';

const CELL_START = 0;
const PADDING = 1;
const PLAIN = 2;
const QUOTED = 3;
const AFTER_QUOTE = 4;

/**
 * Finds the ends of CSV rows: line breaks outside quotes. A quote opens a cell only at its start, so the
 * inch mark in `12" pipe` is plain text.
 */
export class CsvScanner extends LineScanner {
  /** Whether the row last scanned has a quoted cell. */
  hasQuotes = false;
  /** Where in that row quotes open after spaces, as in `a, "b"`. */
  readonly paddedQuotes: number[] = [];
  private readonly delimiter: number;
  private readonly quotes = new Finder('"');
  private state = CELL_START;
  private cells = 0;

  constructor(delimiter: string) {
    super();
    this.delimiter = delimiter.charCodeAt(0);
  }

  override load(text: string): void {
    super.load(text);
    this.quotes.load(text);
  }

  override scan(from: number, seen: number): number {
    if (seen === 0) {
      this.hasQuotes = this.spansLines = false;
      const end = this.lineEnd(from);
      if (end < this.quotes.next(from)) return end;
      this.state = CELL_START;
      this.cells = 0;
      if (this.paddedQuotes.length > 0) this.paddedQuotes.length = 0;
    }
    return this.scanCells(from, seen);
  }

  override unclosed(): string | undefined {
    return this.state === QUOTED ? 'a quote' : undefined;
  }

  private scanCells(from: number, seen: number): number {
    const { text, delimiter } = this;
    let { state } = this;
    let at = from;
    for (; at < text.length; at++) {
      if (state === QUOTED) {
        const quote = this.quotes.next(at);
        if (this.lineEnd(at) < quote) this.spansLines = true;
        if (quote < text.length) state = AFTER_QUOTE;
        at = quote;
        continue;
      }
      const code = text.charCodeAt(at);
      if (code === LF || code === CR) break;
      if (code === delimiter) {
        state = CELL_START;
        if (++this.cells >= MAX_COLUMNS) throw tooManyCells();
      } else if (code === QUOTE && state !== PLAIN) {
        if (state === PADDING) this.paddedQuotes.push(seen + at - from);
        this.hasQuotes = true;
        state = QUOTED;
      } else state = code === SPACE && state <= PADDING ? PADDING : PLAIN;
    }
    this.state = state;
    return at < text.length ? at : -1;
  }
}

export function tooManyCells(): Unreadable {
  return new Unreadable(
    `a row has more than ${MAX_COLUMNS} cells, which is the limit. Are line breaks missing?`,
  );
}
