import { Convention } from './convention.ts';
import { AmbiguousValueError, ValueError } from './errors.ts';

export type DecimalMark = '.' | ',';

export interface NumberOptions {
  /** Worked out from the values unless given. */
  readonly decimal?: DecimalMark | undefined;
  /** The delimiter of the table that the values are from. It hints at how `1,234` is meant. */
  readonly delimiter?: string | undefined;
}

const MAX_LENGTH = 400;
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const NO_VALUE = /^(?:|-|–|—|na|n\/a|#n\/a|nan|null|none|nil|\\n)$/i;
const NUMBER = /^([-+]?)(\p{Sc}?) ?([-+]?)([\d.,](?:[\d.,' ]*\d)?\.?)(e[-+]?\d+)? ?(\p{Sc}?)$/iu;
/** One mark, three digits after it, and before it what could be a first group of thousands. */
const TWO_READINGS = /^[1-9]\d{0,2}[.,]\d{3}$/;
const WRITTEN_WITH: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?$/,
};

interface Parts {
  readonly sign: string;
  readonly digits: string;
  readonly exponent: string;
  readonly currency: string;
}

/** Reads the numbers of one column, and learns from them whether it has decimal points or commas. */
export class NumberReader {
  private readonly mark: Convention<DecimalMark>;
  private readonly delimiter: string;
  private currency = '';
  private sawComma = false;
  /** Whether `1.5`, and whether `1.234`, can be taken at face value, with nothing left to learn from it. */
  private hasPoints: boolean;
  private reliesOnPoints: boolean;

  constructor(options: NumberOptions = {}) {
    this.mark = new Convention(options.decimal);
    this.delimiter = options.delimiter ?? ',';
    this.hasPoints = this.reliesOnPoints = options.decimal === '.';
  }

  /** What had to be assumed, as sentences about the column. */
  get notes(): string[] {
    return this.mark.assumed !== undefined && this.sawComma
      ? ['has commas that are read as thousands separators']
      : [];
  }

  /** Gives undefined for a missing value: null, an empty cell, or a word such as `n/a`. Throws a `ValueError`. */
  read(value: unknown): number | undefined {
    if (typeof value === 'string') return this.readPlain(value) ?? this.readWritten(value);
    if (value === undefined || value === null) return undefined;
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    throw notANumber();
  }

  /** Takes note of a value ahead of reading it. True says that `1,234` now has one meaning. */
  learn(value: unknown): boolean {
    const digits = typeof value === 'string' ? split(tidy(value))?.digits : undefined;
    const mark = digits === undefined || TWO_READINGS.test(digits) ? undefined : markOf(digits);
    if (mark !== undefined) this.mark.observe(mark);
    return this.mark.isSettled;
  }

  /** The usual case: a sign, a few digits and perhaps a point. Dividing two exact doubles rounds rightly. */
  private readPlain(text: string): number | undefined {
    const start = text.charCodeAt(0) === 45 ? 1 : 0;
    let whole = 0;
    let point = -1;
    for (let at = start; at < text.length; at++) {
      const digit = text.charCodeAt(at) - 48;
      if (digit >= 0 && digit <= 9) whole = whole * 10 + digit;
      else if (digit === -2 && point === -1 && this.hasPoints) point = at;
      else return undefined;
    }
    const digits = text.length - start - (point === -1 ? 0 : 1);
    if (digits <= 0) return undefined;
    if (point !== -1 && text.length - point === 4 && !this.reliesOnPoints) return undefined;
    if (digits > MAX_EXACT_DIGITS) return digits < 300 ? Number(text) : undefined;
    const size = point === -1 ? whole : whole / POWERS_OF_TEN[text.length - point - 1]!;
    return start === 1 ? -size : size;
  }

  private readWritten(written: string): number | undefined {
    const text = tidy(written);
    if (NO_VALUE.test(text)) return undefined;
    const parts = split(text);
    if (parts === undefined) throw notANumber();
    const mark = this.decimalMark(parts);
    const digits = parts.digits.replace(mark === '.' ? /[,' ]/g : /[.' ]/g, '').replace(',', '.');
    const number = Number(parts.sign + digits + parts.exponent);
    if (!Number.isFinite(number)) throw notANumber();
    this.currency ||= parts.currency;
    if (parts.currency !== '' && parts.currency !== this.currency) {
      throw new ValueError(`is in another currency than the amounts in ${this.currency} before it`);
    }
    return number;
  }

  private decimalMark({ digits, exponent }: Parts): DecimalMark {
    const { stated } = this.mark;
    if (stated !== undefined) {
      if (WRITTEN_WITH[stated].test(digits)) return stated;
      throw new ValueError(`is not a number with a decimal ${stated === '.' ? 'point' : 'comma'}`);
    }
    if (TWO_READINGS.test(digits)) {
      if (exponent === '') return this.chooseMark(digits);
      return digits.includes(',') ? ',' : '.';
    }
    const mark = markOf(digits);
    if (mark === undefined) {
      if (WRITTEN_WITH['.'].test(digits)) return '.';
      throw notANumber();
    }
    if (this.mark.contradicts(mark))
      throw ambiguous('has another decimal mark than the values before it', false);
    this.mark.observe(mark);
    this.hasPoints ||= mark === '.';
    return mark;
  }

  private chooseMark(digits: string): DecimalMark {
    // Where commas are decimal marks, tables have semicolons. Programs write points with any delimiter.
    const hasComma = digits.includes(',');
    const isUsual = hasComma ? this.delimiter === ',' : this.delimiter !== ';';
    const mark = this.mark.choose(isUsual ? '.' : undefined);
    if (mark === undefined) {
      const readings = `${digits.replace(/[.,]/, '')} or ${digits.replace(',', '.')}`;
      throw ambiguous(`could be ${readings}`, !this.mark.isSettled);
    }
    this.sawComma ||= hasComma;
    if (mark === '.') this.hasPoints = this.reliesOnPoints = true;
    return mark;
  }
}

/** Makes full-width digits, typographic signs and spaces, and an accountant's brackets plain. */
function tidy(text: string): string {
  if (text.length > MAX_LENGTH) return text.trim().length > MAX_LENGTH ? '?' : tidy(text.trim());
  if (!/[^\d.,-]/.test(text)) return text;
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[\s\0]/g, ' ')
    .trim()
    .replace('−', '-')
    .replaceAll('’', "'")
    .replace(/^\((.+)\)$/, '-$1');
}

function split(text: string): Parts | undefined {
  const match = NUMBER.exec(text);
  if (match === null) return undefined;
  const [, before = '', prefix = '', after = '', digits = '', exponent = '', suffix = ''] = match;
  return { sign: before + after, digits, exponent, currency: prefix + suffix };
}

/** The decimal mark that `digits` must have been written with, if only one fits. */
function markOf(digits: string): DecimalMark | undefined {
  const fitsPoint = WRITTEN_WITH['.'].test(digits);
  if (fitsPoint === WRITTEN_WITH[','].test(digits) || digits === '.') return undefined;
  return fitsPoint ? '.' : ',';
}

function notANumber(): ValueError {
  return new ValueError('is not a number');
}

function ambiguous(message: string, canSettle: boolean): AmbiguousValueError {
  return new AmbiguousValueError(message, 'decimal', ['.', ','], canSettle);
}
