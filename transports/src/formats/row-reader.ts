import { Buffer } from 'node:buffer';
import { detect } from './detect.ts';
import { refuseBinary, RowDecoder } from './encoding.ts';
import { FormatError, Unreadable } from './errors.ts';
import { JsonScanner } from './json-scanner.ts';
import type { Layout, ReadOptions, ReadPosition } from './layout.ts';
import { MAX_ROW_BYTES, SAMPLE_BYTES } from './limits.ts';
import { RowCutter } from './row-cutter.ts';
import { type CsvRows, type Rows, rowsFor } from './rows.ts';

const START: ReadPosition = { version: 1, offset: 0, line: 1 };

/**
 * Reads CSV, JSON Lines, JSON or plain lines from bytes that arrive in pieces, one row at a time. It does
 * no I/O, and can go on from any `position()` that it gave.
 *
 * @example
 * const reader = new RowReader({ name: path });
 * reader.push(bytes);
 * reader.end();
 * while (reader.next()) console.log(reader.line, reader.problem ?? reader.value());
 */
export class RowReader {
  /** Undefined until enough has been pushed to detect it. */
  layout: Layout | undefined;
  private readonly options: ReadOptions;
  private cutter: RowCutter | undefined;
  private decoder!: RowDecoder;
  private rows!: Rows;
  private rowText = '';
  private isEnded = false;
  /** The bytes that wait for detection, and how many there must be before it is tried again. */
  private head: Buffer[] = [];
  private headBytes = 0;
  private detectAt = SAMPLE_BYTES;
  private isWorthDetecting = false;

  /** With `resume`, push the bytes from `resume.offset` on. */
  constructor(options: ReadOptions, resume: ReadPosition = START) {
    checkOptions(options, resume);
    this.options = options;
    if (resume.layout !== undefined) this.begin(resume, resume.layout);
  }

  /** Adds bytes, cut anywhere. They are copied. */
  push(bytes: Uint8Array): void {
    const copy = Buffer.from(bytes);
    if (this.cutter !== undefined) return this.cutter.push(copy);
    this.head.push(copy);
    this.headBytes += copy.length;
    this.isWorthDetecting ||= this.headBytes < SAMPLE_BYTES || copy.includes('\n') || copy.includes('\r');
  }

  /** Says that no more bytes will come, so that a last row needs no line break. */
  end(): void {
    this.isEnded = true;
  }

  /** Says that no more bytes are there for now, so that detection makes do with few rows if it can. */
  settle(): void {
    if (this.isWorthDetecting) this.detectAt = 0;
  }

  /** Moves to the next row. False means that it needs more bytes or, after `end`, that there is none. */
  next(): boolean {
    try {
      const cutter = this.cutter ?? this.tryDetecting();
      if (cutter === undefined) return false;
      while (cutter.next(this.isEnded)) {
        const { raw } = cutter;
        this.rowText = cutter.isAscii ? raw : this.decoder.decode(raw);
        if (!this.rows.read(raw, this.rowText)) continue;
        if (this.rows.problem !== undefined) refuseBinary(raw, this.options.delimiter);
        return true;
      }
      return false;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      const place = this.cutter === undefined ? '' : `, line ${this.line}`;
      throw new FormatError(`${this.options.name}${place}: ${error.message}`);
    }
  }

  /** The line on which the row starts, from 1. */
  get line(): number {
    return this.cutter?.rowLine ?? 1;
  }

  /** Whether the row holds line breaks. */
  get spansLines(): boolean {
    return this.rows.scanner.spansLines;
  }

  /** Why the row is bad, as the rest of a sentence about it, or undefined. */
  get problem(): string | undefined {
    return this.rows.problem;
  }

  /** Whether any row so far was not valid UTF-8. */
  get usedWindows1252(): boolean {
    return this.cutter !== undefined && this.decoder.usedWindows1252;
  }

  /** For CSV, the cells' text by column name; for JSON, the parsed value; for lines, the line. */
  value(): unknown {
    return this.rows.value();
  }

  /** One cell of a CSV row, without the cost of `value`. Pass it to `detach` before keeping it. */
  cell(index: number): string {
    return (this.rows as CsvRows).cells.cell(index);
  }

  /** The row as it was written. */
  text(): string {
    return this.rowText;
  }

  /** A place after the last row that `next` gave, and before the next one. */
  position(): ReadPosition {
    const { cutter, layout } = this;
    if (cutter === undefined || layout === undefined) return START;
    const { scanner } = this.rows;
    const { offset, line, afterCr } = cutter;
    return {
      version: 1,
      offset,
      line,
      layout,
      afterCr,
      inArray: scanner instanceof JsonScanner && scanner.inArray,
    };
  }

  /** A second reader for the rows after the current one, to look ahead with. */
  fork(): RowReader {
    const fork = new RowReader(this.options, this.position());
    fork.push(this.cutter?.unread() ?? Buffer.concat(this.head));
    if (this.isEnded) fork.end();
    return fork;
  }

  private tryDetecting(): RowCutter | undefined {
    if (!this.isEnded && this.headBytes < this.detectAt) return undefined;
    const head = Buffer.concat(this.head);
    // Past the limit, reading the rows finds out what is wrong with them.
    const start = detect(head, this.options, this.isEnded || head.length > MAX_ROW_BYTES + SAMPLE_BYTES);
    if (start === undefined) {
      this.head = [head];
      this.detectAt = Math.max(SAMPLE_BYTES, Math.min(head.length * 2, MAX_ROW_BYTES + SAMPLE_BYTES + 1));
      this.isWorthDetecting = false;
      return undefined;
    }
    this.head = [];
    const cutter = this.begin(start, start.layout!);
    cutter.push(head.subarray(start.offset));
    return cutter;
  }

  private begin(position: ReadPosition, layout: Layout): RowCutter {
    this.layout = layout;
    this.decoder = new RowDecoder(layout.encoding);
    this.rows = rowsFor(layout, this.decoder, position);
    this.cutter = new RowCutter(this.rows.scanner, layout.encoding, position);
    return this.cutter;
  }
}

function checkOptions({ name, delimiter, columns }: ReadOptions, resume: ReadPosition): void {
  if (delimiter !== undefined && !isDelimiter(delimiter)) {
    throw new RangeError(`${name}: the delimiter must be one ASCII character, and no quote or line break.`);
  }
  if (columns?.length === 0) throw new RangeError(`${name}: give at least one column, or leave columns out.`);
  if (resume.version !== 1) {
    throw new FormatError(
      `${name}: its saved position is from a newer version of millrace. Upgrade to go on.`,
    );
  }
}

export function isDelimiter(text: string): boolean {
  return text.length === 1 && text.charCodeAt(0) < 128 && !'"\r\n'.includes(text);
}
