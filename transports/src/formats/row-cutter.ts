import { Buffer, isAscii } from 'node:buffer';
import { type Encoding, rawText } from './encoding.ts';
import { Unreadable } from './errors.ts';
import type { ReadPosition } from './layout.ts';
import { MAX_ROW_BYTES } from './limits.ts';
import { countBreaks, CR, LF, type Scanner } from './scanner.ts';

/** Large pushes are cut to this size, because V8 frees small strings much sooner. */
const CHUNK_BYTES = 64 * 1024;

/** Cuts bytes into the raw text of rows, and keeps count of bytes and lines. */
export class RowCutter {
  /** The row last cut, the line that it starts on, and whether it is known to be ASCII. */
  raw = '';
  rowLine: number;
  isAscii = true;
  /** The place of the next character to be read, not counting a row that is still open. */
  line: number;
  afterCr: boolean;
  private readonly scanner: Scanner;
  private readonly encoding: Encoding;
  private readonly unit: number;
  private waiting: Buffer[] = [];
  private oddByte: Buffer | undefined;
  private text = '';
  private isTextAscii = true;
  private textOffset: number;
  private at = 0;
  /** The start of a row that has not ended yet. */
  private open = '';

  constructor(scanner: Scanner, encoding: Encoding, position: ReadPosition) {
    this.scanner = scanner;
    this.encoding = encoding;
    this.unit = encoding === 'bytes' ? 1 : 2;
    this.textOffset = position.offset;
    this.line = this.rowLine = position.line;
    this.afterCr = position.afterCr ?? false;
  }

  get offset(): number {
    return this.textOffset + (this.at - this.open.length) * this.unit;
  }

  /** Keeps `bytes`, which must not change afterwards. */
  push(bytes: Buffer): void {
    const all = this.oddByte === undefined ? bytes : Buffer.concat([this.oddByte, bytes]);
    const whole = all.length - (all.length % this.unit);
    this.oddByte = whole < all.length ? all.subarray(whole) : undefined;
    for (let at = 0; at < whole; at += CHUNK_BYTES) {
      this.waiting.push(all.subarray(at, Math.min(whole, at + CHUNK_BYTES)));
    }
  }

  /** The bytes from `offset` on that have been pushed. */
  unread(): Buffer {
    const text = Buffer.from(this.open + this.text.slice(this.at), this.unit === 1 ? 'latin1' : 'utf16le');
    if (this.encoding === 'utf16be') text.swap16();
    return Buffer.concat([text, ...this.waiting, ...(this.oddByte ? [this.oddByte] : [])]);
  }

  /** Moves to the next whole row. With `isEnd`, the end of the bytes also ends a row. */
  next(isEnd: boolean): boolean {
    for (;;) {
      if (this.at === this.text.length && !this.load()) return isEnd && this.finish();
      if (this.open === '' && !this.findStart()) continue;
      const { text, at } = this;
      const end = this.scanner.scan(at, this.open.length);
      const raw = this.open + text.slice(at, end === -1 ? text.length : end);
      if (raw.length * this.unit > MAX_ROW_BYTES) throw this.tooLong();
      this.isAscii &&= this.isTextAscii;
      if (end !== -1) return this.take(raw, end);
      this.open = raw;
      this.at = text.length;
    }
  }

  private load(): boolean {
    const bytes = this.waiting.shift();
    if (bytes === undefined) return false;
    this.textOffset += this.text.length * this.unit;
    this.text = rawText(bytes, this.encoding);
    this.isTextAscii = this.unit === 1 && isAscii(bytes);
    this.at = 0;
    this.scanner.load(this.text);
    return true;
  }

  private findStart(): boolean {
    const { text } = this;
    if (this.afterCr && text.charCodeAt(this.at) === LF) this.at++;
    this.afterCr = false;
    const start = this.scanner.skip(this.at);
    if (start > this.at) {
      this.line += countBreaks(text.slice(this.at, start));
      this.afterCr = start === text.length && text.charCodeAt(start - 1) === CR;
      this.at = start;
    }
    this.rowLine = this.line;
    this.isAscii = true;
    return start < text.length;
  }

  private take(raw: string, end: number): true {
    this.raw = raw;
    this.open = '';
    this.at = end;
    if (this.scanner.spansLines) this.line += countBreaks(raw);
    if (this.scanner.endsWithBreak && end < this.text.length) {
      this.afterCr = this.text.charCodeAt(this.at++) === CR;
      this.line++;
    }
    return true;
  }

  private finish(): boolean {
    const unclosed = this.scanner.unclosed();
    if (unclosed !== undefined) {
      throw new Unreadable(`${unclosed} never closes. Mend it, or check whether the input was cut off.`);
    }
    if (this.oddByte !== undefined) throw new Unreadable('the input was cut off within a UTF-16 character.');
    return this.open !== '' && this.take(this.open, this.text.length);
  }

  private tooLong(): Unreadable {
    const isJson = !this.scanner.endsWithBreak || /^\s*\{\s*"/.test(this.open);
    const inText =
      this.scanner.unclosed() === 'a quote' ? 'a quote that never closes' : 'missing line breaks';
    const cause = isJson ? 'a huge value, or an object around all the rows' : inText;
    return new Unreadable(
      `a row is longer than ${MAX_ROW_BYTES / 2 ** 20} MiB, which is the limit. Look for ${cause}.`,
    );
  }
}
