import { Convention } from './convention.ts';
import { AmbiguousValueError, ValueError } from './errors.ts';

export type DecimalMark = '.' | ',';

export interface NumberOptions {
  /** Worked out from the values unless given. */
  readonly decimal?: DecimalMark | undefined;
  /** The delimiter of the table that the values are from. It hints at how `1,234` is meant. */
  readonly delimiter?: string | undefined;
  /** Some cells of the table's other columns, a further hint. It is called once at most. */
  readonly neighbours?: (() => readonly string[]) | undefined;
}

const NAMES = { '.': 'point', ',': 'comma' };
const MAX_LENGTH = 400;
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const NO_VALUE = /^(?:|-|–|—|na|n\/a|#n\/a|nan|null|none|nil|\\n)$/i;
const CODES =
  'AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|HUF|INR|JPY|KRW|MXN|NOK|NZD|PLN|RUB|SEK|SGD|TRY|USD|ZAR';
const CURRENCY = String.raw`((?:[A-Z]{1,2}\$|\p{Sc}|${CODES}|kr|zł|Kč)?)`;
const NUMBER = String.raw`^([-+]?)${CURRENCY} ?([-+]?)([\d.,](?:[\d.,' ]*\d)?\.?)([eE][-+]?\d+)? ?${CURRENCY}$`;
const BARE_NUMBER = /^(-?)()()([\d.,]*\d)$/;
/** One mark, three digits after it, and before it what could be a first group of thousands. */
const TWO_READINGS = /^[1-9]\d{0,2}[.,]\d{3}$/;
const WRITTEN_WITH: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^(?:\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^(?:\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*)(?:,\d+)?$/,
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
  private neighbours: NumberOptions['neighbours'];
  private markNearby: DecimalMark | undefined;
  private assumption: string | undefined;
  /** The code of the mark with which `1.5` is taken at face value, with nothing left to learn from it, or 0. */
  private plainMark: number;
  /** Whether that goes for `1.234` too. */
  private reliesOnMark: boolean;

  constructor(options: NumberOptions = {}) {
    this.mark = new Convention(options.decimal);
    this.delimiter = options.delimiter ?? ',';
    this.neighbours = options.neighbours;
    this.plainMark = options.decimal?.charCodeAt(0) ?? 0;
    this.reliesOnMark = options.decimal !== undefined;
  }

  /** What had to be assumed, as sentences about the column. */
  get notes(): string[] {
    return this.mark.assumed !== undefined && this.assumption !== undefined ? [this.assumption] : [];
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
    const digits = typeof value === 'string' ? evidentDigits(value) : undefined;
    const mark = digits === undefined ? undefined : markOf(digits);
    if (mark !== undefined) this.mark.observe(mark);
    return this.mark.isSettled;
  }

  /** The usual case: a sign, a few digits and perhaps a mark. Dividing two exact doubles rounds rightly. */
  private readPlain(text: string): number | undefined {
    const start = text.charCodeAt(0) === 45 ? 1 : 0;
    let whole = 0;
    let point = -1;
    for (let at = start; at < text.length; at++) {
      const digit = text.charCodeAt(at) - 48;
      if (digit >= 0 && digit <= 9) whole = whole * 10 + digit;
      else if (point === -1 && this.plainMark !== 0 && digit + 48 === this.plainMark) point = at;
      else return undefined;
    }
    const digits = text.length - start - (point === -1 ? 0 : 1);
    if (digits <= 0) return undefined;
    const mayBeThousands = point !== -1 && text.length - point === 4 && whole >= 1e3 && whole < 1e6;
    if (mayBeThousands && !this.reliesOnMark) return undefined;
    if (digits > MAX_EXACT_DIGITS) return digits < 300 ? Number(text.replace(',', '.')) : undefined;
    const size = point === -1 ? whole : whole / POWERS_OF_TEN[text.length - point - 1]!;
    return start === 1 ? -size : size;
  }

  private readWritten(written: string): number | undefined {
    const text = tidy(written);
    if (NO_VALUE.test(text)) return undefined;
    const parts = split(text);
    if (parts === undefined) {
      throw text.endsWith('%')
        ? new ValueError('is not a number, since 5% could mean 5 or 0.05')
        : notANumber();
    }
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
      throw new ValueError(`is not a number with a decimal ${NAMES[stated]}`);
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
    this.plainMark ||= mark.charCodeAt(0);
    return mark;
  }

  private chooseMark(digits: string): DecimalMark {
    const mark = this.mark.choose(this.mark.isSettled ? undefined : this.likelyMark(digits.includes(',')));
    if (mark === undefined) {
      const readings = `${digits.replace(/[.,]/, '')} or ${digits.replace(',', '.')}`;
      throw ambiguous(`could be ${readings}`, !this.mark.isSettled);
    }
    this.plainMark = mark.charCodeAt(0);
    this.reliesOnMark = true;
    return mark;
  }

  /** Where commas are decimal marks, tables have semicolons. Programs write points with any delimiter. */
  private likelyMark(hasComma: boolean): DecimalMark | undefined {
    if (this.neighbours !== undefined) this.markNearby = sharedMark(this.neighbours());
    this.neighbours = undefined;
    const { markNearby, delimiter } = this;
    if (hasComma ? delimiter === ',' : delimiter !== ';') {
      if (hasComma) this.assumption ??= 'is read with commas as thousands separators';
      return markNearby === ',' ? undefined : '.';
    }
    if (markNearby !== undefined) {
      this.assumption ??= `is read with a decimal ${NAMES[markNearby]}, like other columns`;
    }
    return markNearby;
  }
}

/** Whether `text` is written like a number. It is cheaper than the error that `read` would throw. */
export function isNumeral(text: string): boolean {
  const digits = /[\d\uff10-\uff19]/.test(text) ? split(tidy(text))?.digits : undefined;
  return digits !== undefined && (WRITTEN_WITH['.'].test(digits) || WRITTEN_WITH[','].test(digits));
}

/** Makes full-width digits, typographic signs and spaces, and an accountant's `(5)` and `5-` plain. */
function tidy(text: string): string {
  if (text.length > MAX_LENGTH) return text.trim().length > MAX_LENGTH ? '?' : tidy(text.trim());
  if (/^-?[\d.,]*$/.test(text)) return text;
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[\s\0]/g, ' ')
    .trim()
    .replace('−', '-')
    .replaceAll('’', "'")
    .replace(/^\((.+)\)$|^([^-]*\d) ?-$/, '-$1$2');
}

let anyNumber: RegExp | undefined;

function split(text: string): Parts | undefined {
  const match = BARE_NUMBER.exec(text) ?? (anyNumber ??= new RegExp(NUMBER, 'u')).exec(text);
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

/** The decimal mark of those cells that have a fraction, if they agree. */
function sharedMark(cells: readonly string[]): DecimalMark | undefined {
  const marks = new Set<DecimalMark>();
  for (const cell of cells) {
    const digits = /\d[.,]\d/.test(cell) ? evidentDigits(cell) : undefined;
    const mark = digits === undefined ? undefined : markOf(digits);
    if (mark !== undefined && digits!.includes(mark)) marks.add(mark);
  }
  return marks.size === 1 ? [...marks][0] : undefined;
}

function evidentDigits(text: string): string | undefined {
  const digits = split(tidy(text))?.digits;
  return digits === undefined || TWO_READINGS.test(digits) ? undefined : digits;
}

function notANumber(): ValueError {
  return new ValueError('is not a number');
}

function ambiguous(message: string, canSettle: boolean): AmbiguousValueError {
  return new AmbiguousValueError(message, 'decimal', ['.', ','], canSettle);
}
