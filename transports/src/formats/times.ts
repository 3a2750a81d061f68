import { type CivilTime, DAY_MS, MINUTE_MS, wallClock } from './civil-time.ts';
import { Convention } from './convention.ts';
import { EPOCH_UNITS, epochMs, type EpochUnit, refuseOtherUnit, unitBySize } from './epoch.ts';
import { AmbiguousValueError, ValueError } from './errors.ts';
import { readIsoTime } from './iso-time.ts';
import { SameDay } from './same-day.ts';
import { compileTimePattern, type TimePattern } from './time-pattern.ts';
import { TimeZone } from './time-zone.ts';
import { readWrittenTime, unknownForm, type WrittenTime } from './written-time.ts';

export interface TimeOptions {
  /** The zone of times that have no offset. UTC unless given, and never the machine's. */
  readonly timeZone?: string | undefined;
  /**
   * `s`, `ms`, `us`, `ns` or `excel` for numbers; `dmy`, `mdy` or `ymd` for the order within a date; or a
   * pattern such as `%d/%m/%Y %H:%M`. Worked out from the values unless given.
   */
  readonly format?: string | undefined;
}

type DateOrder = 'dmy' | 'mdy' | 'ymd';
/** What a column's numbers are: counts since 1970, a spreadsheet's days, or digits such as 20240310. */
type NumberKind = EpochUnit | 'excel' | 'compact';

const MAX_LENGTH = 200;
const MAX_LEARNED_NUMBERS = 1000;
const COUNT = /^[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?$/i;
const COMPACT = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?$/;
const EXCEL_DAYS_TO_1970 = 25_569;

/** Reads the times of one column, and learns from them their unit, and whether day or month comes first. */
export class TimeReader {
  private readonly format: string | undefined;
  private readonly zone: TimeZone | undefined;
  private readonly pattern: TimePattern | undefined;
  private readonly order: Convention<DateOrder>;
  private readonly isKindStated: boolean;
  private readonly learned: number[] = [];
  private readonly sameDay = new SameDay();
  private kind: NumberKind | undefined;

  /** Throws a `RangeError` for an unknown zone or a bad format. */
  constructor({ timeZone, format }: TimeOptions = {}) {
    this.format = format;
    this.zone = timeZone === undefined || timeZone === 'UTC' ? undefined : new TimeZone(timeZone);
    const word = format === '%s' ? 's' : format?.toLowerCase().replace('µ', 'u');
    this.kind = (['s', 'ms', 'us', 'ns', 'excel'] as const).find((kind) => kind === word);
    this.isKindStated = this.kind !== undefined;
    this.order = new Convention((['dmy', 'mdy', 'ymd'] as const).find((order) => order === word));
    const isPattern = format !== undefined && !this.isKindStated && this.order.stated === undefined;
    this.pattern = isPattern ? compileTimePattern(format) : undefined;
  }

  /** What was detected or assumed, as sentences about the column. */
  get notes(): string[] {
    const { kind, zone } = this;
    const notes: string[] = [];
    if (kind === 'compact') notes.push('is read as dates without separators, year first');
    else if (kind !== undefined && kind !== 'excel' && !this.isKindStated) {
      notes.push(`is read as ${EPOCH_UNITS[kind].name} since 1970`);
    }
    if (this.order.assumed !== undefined) notes.push('is read as day.month.year');
    if (zone?.repeated)
      notes.push('has times that the clocks showed twice; each is read as the first of the two');
    if (zone?.skipped)
      notes.push('has times that the clocks skipped; they are read as if they had not changed yet');
    return notes;
  }

  /** Gives milliseconds since the epoch, or throws a `ValueError`. */
  read(value: unknown): number {
    if (typeof value === 'string') {
      const time = this.pattern === undefined ? readIsoTime(value, this.zone) : NaN;
      return Number.isNaN(time) ? this.readText(value.trim()) : time;
    }
    if (value === undefined || value === null) throw new ValueError('is missing');
    if (typeof value !== 'number') {
      throw new ValueError(`is not a time${typeof value === 'object' ? ', so name a field within it' : ''}`);
    }
    return this.pattern === undefined ? this.readNumber(value, undefined) : this.readText(String(value));
  }

  /** Takes note of a value ahead of reading it. True says that `01/02/2024` now has one meaning. */
  learn(value: unknown): boolean {
    const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
    if (COUNT.test(text)) {
      if (this.learned.length < MAX_LEARNED_NUMBERS) this.learned.push(Number(text.replace(',', '.')));
    } else if (text.length <= MAX_LENGTH && /^\D*\d\d?[-/.]/.test(text)) {
      try {
        const order = evidentOrder(readWrittenTime(text));
        if (order !== undefined) this.order.observe(order);
      } catch (error) {
        // Reading the row will report it.
        if (!(error instanceof ValueError)) throw error;
      }
    }
    return this.order.isSettled;
  }

  private readText(text: string): number {
    if (text === '') throw new ValueError('is missing');
    if (text.length > MAX_LENGTH) throw new ValueError('is not a time');
    if (this.pattern !== undefined) {
      const time = this.pattern(text);
      if (time === undefined) throw new ValueError(`does not fit the format ${this.format}`);
      return this.instant(wallClock(time), time.offset);
    }
    const shown = this.sameDay.read(text);
    if (!Number.isNaN(shown)) return this.instant(shown, this.sameDay.offset);
    if (!COUNT.test(text)) return this.readWritten(text);
    const count = text.includes(',') ? text.replace(',', '.') : text;
    return this.readNumber(Number(count), count);
  }

  private readWritten(text: string): number {
    const written = readWrittenTime(text);
    if (written === undefined) throw new ValueError(unknownForm(text));
    const time = written.numbers === undefined ? written.time : this.inOrder(written);
    const shown = wallClock(time);
    this.sameDay.keep(text, time);
    return this.instant(shown, time.offset);
  }

  private readNumber(count: number, text: string | undefined): number {
    const kind = (this.kind ??= this.detectKind(count));
    if (kind === 'compact') return this.readWritten(text ?? String(count));
    if (kind === 'excel') {
      const time = epochMs(Math.round((count - EXCEL_DAYS_TO_1970) * DAY_MS), undefined, 'ms');
      return this.zone?.toInstant(time) ?? time;
    }
    if (!this.isKindStated) {
      refuseOtherUnit(count, kind);
      if (text !== undefined && isRounded(text))
        throw new ValueError('has lost its digits, as in a spreadsheet');
    }
    return epochMs(count, text, kind);
  }

  /** By the median, so that a placeholder such as 0 in the first row decides nothing. */
  private detectKind(first: number): NumberKind {
    const counts = [first, ...this.learned].sort((a, b) => Math.abs(a) - Math.abs(b));
    const typical = counts[Math.floor(counts.length / 2)]!;
    if (counts.filter((count) => COMPACT.test(String(count))).length >= counts.length * 0.9) return 'compact';
    // A spreadsheet's days from 1990 to 2050.
    if (counts.filter((count) => count > 32_874 && count < 54_789).length >= counts.length * 0.9) {
      throw new AmbiguousValueError(
        "could be a spreadsheet's days, or a count",
        'format',
        ['excel', 's', 'ms'],
        false,
      );
    }
    return unitBySize(typical);
  }

  private inOrder(written: WrittenTime): CivilTime {
    const { time, numbers } = written;
    const order = this.order.stated ?? this.detectOrder(written);
    if (order === 'mdy') return { ...time, month: time.day, day: time.month };
    if (order === 'dmy') return time;
    if (!numbers?.hasShortYear) throw new ValueError('does not start with the year');
    return { ...time, year: time.day + (time.day < 69 ? 2000 : 1900), day: time.year % 100 };
  }

  private detectOrder(written: WrittenTime): DateOrder {
    const { time, numbers } = written;
    const mayStartWithYear = numbers!.hasShortYear && numbers!.separator !== '.';
    const choices = mayStartWithYear ? ['dmy', 'mdy', 'ymd'] : ['dmy', 'mdy'];
    const evident = evidentOrder(written);
    if (evident !== undefined) {
      if (this.order.contradicts(evident)) {
        const problem = 'has day and month in another order than the dates before it';
        throw new AmbiguousValueError(problem, 'format', choices, false);
      }
      this.order.observe(evident);
      return evident;
    }
    const hasNoMonth = (time.day > 12 && time.month > 12) || time.day * time.month === 0;
    if (hasNoMonth || (time.day === time.month && !mayStartWithYear)) return 'dmy';
    // Hardly anyone writes the month first with dots.
    const order = this.order.choose(numbers!.separator === '.' ? 'dmy' : undefined);
    if (order !== undefined) return order;
    const problem = `could have the day${mayStartWithYear ? ', the year' : ''} or the month first`;
    throw new AmbiguousValueError(problem, 'format', choices, !this.order.isSettled);
  }

  private instant(shown: number, offset: number | undefined): number {
    if (offset !== undefined) return shown - offset * MINUTE_MS;
    return this.zone?.toInstant(shown) ?? shown;
  }
}

function evidentOrder(written: WrittenTime | undefined): DateOrder | undefined {
  if (written?.numbers === undefined) return undefined;
  const { day: first, month: second } = written.time;
  if (first > 31 || second > 31 || first * second === 0) return undefined;
  if (first <= 12 && second > 12) return 'mdy';
  // 24/03/10 is as good a day in 2024 as in 2010.
  const mayStartWithYear = written.numbers.hasShortYear && written.numbers.separator !== '.';
  return first > 12 && second <= 12 && !mayStartWithYear ? 'dmy' : undefined;
}

/** A spreadsheet saves 1710079500000 as 1.71008E+12, which is off by minutes or hours. */
function isRounded(text: string): boolean {
  return text.length <= 11 && /^\d\.\d{1,5}E\+\d\d$/.test(text);
}
