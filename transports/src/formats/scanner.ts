/** Finds where rows end. It carries its state from chunk to chunk, so nothing is scanned twice. */
export interface Scanner {
  /** Turns to the next chunk of text. */
  load(text: string): void;
  /** Passes over what lies between rows. Gives the index where the next row starts, or the chunk's length. */
  skip(from: number): number;
  /** Gives the index just past the row's text, or -1. `seen` is how much of the row earlier chunks held. */
  scan(from: number, seen: number): number;
  /** Whether a line break follows each row, and belongs to it. */
  readonly endsWithBreak: boolean;
  /** Whether the row last scanned may hold line breaks. */
  readonly spansLines: boolean;
  /** What is still open, such as "a quote". The input must not end while something is. */
  unclosed(): string | undefined;
}

export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;

/** Finds a character in a chunk, and remembers the answer, so that a rare one is searched for only once. */
export class Finder {
  private readonly character: string;
  private text = '';
  private found = -1;

  constructor(character: string) {
    this.character = character;
  }

  load(text: string): void {
    this.text = text;
    this.found = -1;
  }

  /** The first index at or after `from`, which must never go back, or the chunk's length. */
  next(from: number): number {
    if (this.found < from) {
      const index = this.text.indexOf(this.character, from);
      this.found = index === -1 ? this.text.length : index;
    }
    return this.found;
  }
}

/** Rows that are lines, ended by LF, CRLF or CR. */
export class LineScanner implements Scanner {
  readonly endsWithBreak = true;
  spansLines = false;
  protected text = '';
  private readonly feeds = new Finder('\n');
  private readonly returns = new Finder('\r');

  load(text: string): void {
    this.text = text;
    this.feeds.load(text);
    this.returns.load(text);
  }

  skip(from: number): number {
    return from;
  }

  scan(from: number, _seen: number): number {
    const end = this.lineEnd(from);
    return end === this.text.length ? -1 : end;
  }

  unclosed(): string | undefined {
    return undefined;
  }

  protected lineEnd(from: number): number {
    const feed = this.feeds.next(from);
    const carriageReturn = this.returns.next(from);
    return feed < carriageReturn ? feed : carriageReturn;
  }
}

/** Counts LF, CRLF and CR as one line break each. */
export function countBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\r'); at !== -1; at = text.indexOf('\r', at + 1)) count++;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) {
    if (text.charCodeAt(at - 1) !== CR) count++;
  }
  return count;
}
