import { Finder, LineScanner, SPACE } from './scanner.ts';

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
      if (this.paddedQuotes.length > 0) this.paddedQuotes.length = 0;
    }
    return this.scanQuotes(from, seen);
  }

  override unclosed(): string | undefined {
    return this.state === QUOTED ? 'a quote' : undefined;
  }

  /** Goes from quote to quote. */
  private scanQuotes(from: number, seen: number): number {
    const { length } = this.text;
    for (let at = from; ;) {
      const quote = this.quotes.next(at);
      const lineEnd = this.lineEnd(at);
      if (this.state === QUOTED) {
        if (lineEnd < quote) this.spansLines = true;
        if (quote === length) return -1;
        this.state = AFTER_QUOTE;
      } else {
        if (lineEnd < quote) return lineEnd;
        this.passOver(at, quote);
        if (quote === length) return -1;
        if (this.state === PADDING) this.paddedQuotes.push(seen + quote - from);
        if (this.state !== PLAIN) {
          this.hasQuotes = true;
          this.state = QUOTED;
        }
      }
      at = quote + 1;
    }
  }

  /** Sets the state after text with no quote or line break. Only its last characters matter. */
  private passOver(from: number, to: number): void {
    if (from === to) return;
    const { text, delimiter } = this;
    let last = to - 1;
    while (last >= from && text.charCodeAt(last) === SPACE && delimiter !== SPACE) last--;
    const startsCell = last < from ? this.state <= PADDING : text.charCodeAt(last) === delimiter;
    this.state = !startsCell ? PLAIN : last === to - 1 ? CELL_START : PADDING;
  }
}
