import { Unreadable } from './errors.ts';
import { MAX_DEPTH } from './limits.ts';
import { CR, LF, QUOTE, type Scanner, SPACE } from './scanner.ts';

const COMMA = 44;
const BACKSLASH = 92;
const OPEN_ARRAY = 91;
const CLOSE_ARRAY = 93;
const OPEN_OBJECT = 123;
const CLOSE_OBJECT = 125;
/** Between rows, these start a comment or a code fence, which is cut like a row that ends with its line. */
const REMARKS = '/#`';
const LINE_BREAK = /[\r\n]/g;

/**
 * Finds the items of a JSON array, or values that follow each other, however they are spread over lines.
 * It only matches brackets and quotes; `JSON.parse` judges each item.
 */
export class JsonScanner implements Scanner {
  readonly endsWithBreak = false;
  spansLines = false;
  inArray: boolean;
  private text = '';
  private inRemark = false;
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(place: { inArray: boolean }) {
    this.inArray = place.inArray;
  }

  load(text: string): void {
    this.text = text;
  }

  skip(from: number): number {
    const { text } = this;
    let at = from;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === (this.inArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.inArray = !this.inArray;
      else if (code > SPACE && code !== COMMA) break;
    }
    return at;
  }

  scan(from: number, seen: number): number {
    const { text } = this;
    if (seen === 0) {
      this.spansLines = false;
      this.inRemark = REMARKS.includes(text[from]!);
    }
    if (this.inRemark) return this.remarkEnd(from);
    for (let at = from; at < text.length; at++) {
      if (this.inString) {
        at = this.stringEnd(at);
        if (!this.inString && this.depth === 0) return at + 1;
        continue;
      }
      const code = text.charCodeAt(at);
      if (code === QUOTE) this.inString = true;
      else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
        if (++this.depth > MAX_DEPTH) {
          throw new Unreadable(`the JSON is nested more than ${MAX_DEPTH} deep, which is the limit.`);
        }
      } else if (this.depth === 0) {
        const endsScalar = code <= SPACE || code === COMMA || code === CLOSE_ARRAY;
        if (endsScalar && seen + at > from) return at;
      } else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) {
        if (--this.depth === 0) return at + 1;
      } else if (code === LF || code === CR) this.spansLines = true;
    }
    return -1;
  }

  unclosed(): string | undefined {
    if (this.inString) return 'a quote';
    if (this.depth > 0) return 'a JSON value';
    return this.inArray ? 'the JSON array' : undefined;
  }

  private remarkEnd(from: number): number {
    LINE_BREAK.lastIndex = from;
    return LINE_BREAK.exec(this.text)?.index ?? -1;
  }

  private stringEnd(from: number): number {
    const { text } = this;
    let { escaped } = this;
    let at = from;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || code === CR)
        throw new Unreadable('a quote in this JSON value never closes. Mend it.');
      if (code === QUOTE && !escaped) break;
      escaped = code === BACKSLASH && !escaped;
    }
    this.escaped = escaped;
    this.inString = at === text.length;
    return at;
  }
}

/** Throws if one line of JSON is nested too deep. */
export function refuseDeepNesting(line: string): void {
  if (line.length <= MAX_DEPTH) return;
  let opened = 0;
  for (const bracket of '[{') {
    for (
      let at = line.indexOf(bracket);
      at !== -1 && opened <= MAX_DEPTH;
      at = line.indexOf(bracket, at + 1)
    ) {
      opened++;
    }
  }
  if (opened <= MAX_DEPTH) return;
  const scanner = new JsonScanner({ inArray: true });
  scanner.load(line.trimStart());
  scanner.scan(0, 0);
}
