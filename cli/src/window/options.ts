import { type DecimalMark, isDelimiter, TimeReader, TimeZone } from '#transports/formats';
import { messageOf, UsageError } from '../errors.ts';
import { duration, type Flags, oneOf, wholeNumber } from '../flags.ts';
import { nearest } from '../nearest.ts';
import { type Figure, parseFigures } from './figures.ts';

export const FLAGS = {
  time: 'value',
  key: 'list',
  agg: 'list',
  tumbling: 'value',
  sliding: 'value',
  session: 'value',
  calendar: 'value',
  count: 'value',
  tz: 'value',
  'out-of-order': 'value',
  lateness: 'value',
  late: 'value',
  where: 'list',
  input: 'value',
  delimiter: 'value',
  columns: 'value',
  'time-format': 'value',
  decimal: 'value',
  output: 'value',
} as const;

type WindowFlags = Flags<typeof FLAGS>;

const WINDOW_FLAGS = ['tumbling', 'sliding', 'session', 'calendar', 'count'] as const;
const CALENDAR_UNITS = ['hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
const DELIMITER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
]);

export type WindowChoice =
  | { readonly kind: 'tumbling'; readonly sizeMs: number }
  | { readonly kind: 'sliding'; readonly sizeMs: number; readonly slideMs: number }
  | { readonly kind: 'session'; readonly gapMs: number }
  | { readonly kind: 'calendar'; readonly unit: (typeof CALENDAR_UNITS)[number] }
  | { readonly kind: 'count'; readonly size: number };

/** Keeps the rows whose field has one of `values`, or with `negated` none of them. */
export interface Condition {
  readonly field: string;
  readonly negated: boolean;
  readonly values: string[];
}

export interface Options {
  /** Paths, and `-` for standard input. */
  readonly inputs: readonly string[];
  readonly time: string;
  readonly keys: readonly string[];
  readonly figures: readonly Figure[];
  readonly conditions: readonly Condition[];
  readonly window: WindowChoice;
  /** Whether the window's length has no unit, as in `--session 30`. */
  readonly hasBareLength: boolean;
  readonly timeZone: string | undefined;
  /** Undefined where windows stay open until the input ends, so that no row is late. */
  readonly outOfOrderMs: number | undefined;
  readonly latenessMs: number;
  readonly latePath: string | undefined;
  readonly format: 'csv' | 'jsonl' | 'json' | undefined;
  readonly delimiter: string | undefined;
  readonly columns: readonly string[] | undefined;
  readonly timeFormat: string | undefined;
  readonly decimal: DecimalMark | undefined;
  readonly output: 'jsonl' | 'csv' | 'table' | undefined;
}

/** Checks every flag, before any input is opened. */
export function toOptions(flags: WindowFlags, paths: readonly string[]): Options {
  if (!flags.time?.trim()) {
    throw new UsageError('say which field has the time, with --time FIELD. See millrace window --help.');
  }
  const inputs = paths.length === 0 ? ['-'] : paths;
  if (inputs.indexOf('-') !== inputs.lastIndexOf('-'))
    throw new UsageError('standard input (-) is given twice.');
  const window = chooseWindow(flags);
  const outOfOrder = flags['out-of-order'] ?? (inputs.includes('-') ? '0' : undefined);
  return {
    inputs,
    time: flags.time,
    keys: (flags.key ?? []).flatMap((list) => names('--key', list)),
    figures: parseFigures((flags.agg ?? ['count']).flatMap((list) => names('--agg', list))),
    conditions: parseConditions(flags.where ?? []),
    window,
    hasBareLength: window.kind !== 'count' && /^\d+(?:\/|$)/.test(flags[window.kind]!),
    timeZone: ifGiven(flags.tz, checkZone),
    outOfOrderMs: ifGiven(outOfOrder, (text) => duration('--out-of-order', text)),
    latenessMs: duration('--lateness', flags.lateness ?? '0'),
    latePath: flags.late,
    ...tableOptions(flags),
    timeFormat: ifGiven(flags['time-format'], checkTimeFormat),
    decimal: ifGiven(flags.decimal, decimalMark),
    output: ifGiven(flags.output, (text) => oneOf('--output', text, ['jsonl', 'csv', 'table'])),
  };
}

function ifGiven<T>(text: string | undefined, read: (text: string) => T): T | undefined {
  return text === undefined ? undefined : read(text);
}

/** `\,` stands for a comma within a name. */
function names(flag: string, list: string): string[] {
  const all = list.split(/(?<!\\),/).map((name) => name.replaceAll('\\,', ',').trim());
  if (all.includes('')) throw new UsageError(`${flag} has an empty name in ${JSON.stringify(list)}.`);
  return all;
}

function chooseWindow(flags: WindowFlags): WindowChoice {
  const [kind, other] = WINDOW_FLAGS.filter((name) => flags[name] !== undefined);
  if (kind === undefined) {
    throw new UsageError(
      'choose a window: --tumbling 1h, --sliding 1h/10m, --session 30m, --calendar day or --count 100.',
    );
  }
  if (other !== undefined)
    throw new UsageError(`--${kind} and --${other} are two kinds of window. Keep one.`);
  const text = flags[kind]!;
  switch (kind) {
    case 'tumbling':
      return { kind, sizeMs: length('--tumbling', text) };
    case 'session':
      return { kind, gapMs: length('--session', text) };
    case 'calendar':
      return { kind, unit: oneOf('--calendar', text, CALENDAR_UNITS) };
    case 'sliding': {
      const [size, slide, extra] = text.split('/');
      if (slide === undefined || extra !== undefined) {
        throw new UsageError(
          `--sliding is ${JSON.stringify(text)}. Give the size and the slide, such as 1h/10m.`,
        );
      }
      return { kind, sizeMs: length("--sliding's size", size!), slideMs: length("--sliding's slide", slide) };
    }
    case 'count': {
      const unfit = (['out-of-order', 'lateness', 'late'] as const).find((name) => flags[name] !== undefined);
      if (unfit) throw new UsageError(`--${unfit} does not go with --count, where no row is ever late.`);
      return { kind, size: wholeNumber('--count', text) };
    }
  }
}

/** A hundred thousand years, which keeps every window's bounds within the range of a date. */
const MAX_LENGTH_MS = 3.15e15;

function length(flag: string, text: string): number {
  if (/^\d* ?(?:w|wk|weeks?|mo|months?|y|years?)$/i.test(text) || /^\d+M$/.test(text)) {
    throw new UsageError(
      `${flag} is ${text}. Give a duration such as 5m or 7d, or use --calendar week, month or year.`,
    );
  }
  const ms = duration(flag, text);
  if (ms > 0 && ms <= MAX_LENGTH_MS) return ms;
  throw new UsageError(`${flag} is ${text}. Give a duration above 0 and below 100,000 years, such as 1h.`);
}

function parseConditions(texts: readonly string[]): Condition[] {
  const conditions: Condition[] = [];
  for (const text of texts) {
    const [, name, operator, value] = /^(.+?)([!<>=]?=)(.*)$/s.exec(text) ?? [];
    if (name === undefined || (operator !== '=' && operator !== '!=')) {
      throw new UsageError(`--where is ${JSON.stringify(text)}. Give FIELD=VALUE or FIELD!=VALUE.`);
    }
    const [field, negated] = [name.trim(), operator === '!='];
    const same = conditions.find((other) => other.field === field && other.negated === negated);
    if (same === undefined) conditions.push({ field, negated, values: [value!] });
    else same.values.push(value!);
  }
  return conditions;
}

function tableOptions(flags: WindowFlags): Pick<Options, 'format' | 'delimiter' | 'columns'> {
  const input = ifGiven(flags.input, (text) => oneOf('--input', text, ['csv', 'tsv', 'jsonl', 'json']));
  const delimiter = ifGiven(flags.delimiter, (text) => DELIMITER_NAMES.get(text) ?? text);
  if (delimiter !== undefined && !isDelimiter(delimiter)) {
    throw new UsageError(
      `--delimiter is ${JSON.stringify(delimiter)}. Give one character, such as ';', or tab.`,
    );
  }
  const columns = flags.columns?.split(',').map((name) => name.trim());
  if (input?.startsWith('json') && (delimiter ?? columns) !== undefined) {
    throw new UsageError(`--delimiter and --columns are for CSV, but --input is ${input}.`);
  }
  return input === 'tsv'
    ? { format: 'csv', delimiter: delimiter ?? '\t', columns }
    : { format: input, delimiter, columns };
}

function checkZone(name: string): string {
  // `Intl` takes BST for Bangladesh, and EST for a zone with no summer time.
  if (/^(?!utc|gmt|[cew]et)[a-z]{3}$/i.test(name)) {
    throw new UsageError(
      `--tz is ${name}, which may stand for several zones. Give a name such as Europe/London or America/New_York.`,
    );
  }
  try {
    new TimeZone(name).toWallClock(0);
    return name;
  } catch {
    const similar = nearest(name, Intl.supportedValuesOf('timeZone'));
    const advice = similar === undefined ? 'Give a name such as Europe/Paris.' : `Did you mean ${similar}?`;
    throw new UsageError(`--tz is ${JSON.stringify(name)}, which is no time zone. ${advice}`);
  }
}

function checkTimeFormat(format: string): string {
  try {
    new TimeReader({ format }).learn('');
    return format;
  } catch (error) {
    throw new UsageError(
      `--time-format is ${JSON.stringify(format)}, but ${messageOf(error)}. ` +
        `Give s, ms, us, ns, excel, dmy, mdy, ymd, or a pattern such as '%d/%m/%Y %H:%M'.`,
    );
  }
}

function decimalMark(text: string): DecimalMark {
  if (text === '.' || text === ',') return text;
  throw new UsageError(`--decimal is ${JSON.stringify(text)}. Give . or , (a point or a comma).`);
}
