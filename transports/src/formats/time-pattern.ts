import { type CivilTime, fractionMs, fullYear, hourOfDay, monthNumber, offsetMinutes } from './civil-time.ts';

/** What each part matches, and its tokens: those of `strftime`, then those of Java and Moment. */
const PARTS = {
  year: ['\\d{4}', '%Y', 'yyyy', 'YYYY'],
  shortYear: ['\\d\\d', '%y', 'yy', 'YY'],
  month: ['\\d\\d?', '%m', 'MM', 'M'],
  monthName: ['[a-z]{3,9}', '%b', '%B', '%h', 'MMM', 'MMMM'],
  day: ['\\d\\d?', '%d', '%e', 'dd', 'd', 'DD', 'D'],
  dayOfYear: ['\\d{1,3}', '%j', 'DDD', 'DDDD'],
  weekday: ['\\p{L}{2,12}', '%a', '%A', 'E', 'EEE', 'EEEE', 'ddd', 'dddd'],
  hour: ['\\d\\d?', '%H', '%I', '%k', '%l', 'HH', 'H', 'hh', 'h'],
  minute: ['\\d\\d?', '%M', 'mm', 'm'],
  second: ['\\d\\d?', '%S', 'ss', 's'],
  fraction: ['\\d{1,9}', '%f', '%L', '%N', 'S', 'SS', 'SSS', 'SSSSSS', 'SSSSSSSSS'],
  half: ['[ap]\\.?m\\.?', '%p', '%P', 'a', 'A'],
  zone: ['(?:gmt|utc)?[-+]\\d\\d?(?::?\\d\\d)?|[a-z]{1,5}', '%z', '%Z', 'Z', 'ZZ', 'X', 'XX', 'XXX', 'z'],
} as const;

type Part = keyof typeof PARTS;
export type TimePattern = (text: string) => CivilTime | undefined;

/** Compiles a pattern such as `%d/%m/%Y %H:%M` or `dd/MM/yyyy HH:mm`. Throws a `RangeError` for a bad one. */
export function compileTimePattern(pattern: string): TimePattern {
  const isStrftime = pattern.includes('%');
  const expanded = pattern.replace(
    /%[FT%]/g,
    (short) => ({ '%F': '%Y-%m-%d', '%T': '%H:%M:%S' })[short] ?? short,
  );
  const used = new Set<Part>();
  const source = expanded.replace(
    isStrftime ? /%[-:]?.?|\s+|./gs : /'[^']*'|([A-SU-Za-z])\1*|\s+|./gs,
    (token) => {
      if (token === '%%') return '%';
      if (!(isStrftime ? /^%/ : /^[A-SU-Za-z]/).test(token)) {
        return literal(isStrftime ? token : token.replace(/^'(.*)'$/s, '$1'));
      }
      const part = partOf(token.replace(/^%[-:]/, '%'));
      if (part === undefined) throw new RangeError(`${token} stands for no part of a time`);
      if (used.has(part)) throw new RangeError(`it has the ${part} twice (MM is the month, mm the minute)`);
      used.add(part);
      return `(?<${part}>${PARTS[part][0]})`;
    },
  );
  if (!used.has('year') && !used.has('shortYear')) throw new RangeError('it needs a year');
  const hasMonth = used.has('dayOfYear') || used.has('month') || used.has('monthName');
  if (!hasMonth && used.size > 1) throw new RangeError('it needs a month (%m or MM)');
  const expression = new RegExp(`^${source}$`, 'iu');
  return (text) => {
    const parts = expression.exec(text)?.groups;
    return parts && assemble(parts);
  };
}

function partOf(token: string): Part | undefined {
  return (Object.keys(PARTS) as Part[]).find((part) => (PARTS[part] as readonly string[]).includes(token, 1));
}

function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&').replace(/\s+/g, '\\s+');
}

function assemble(parts: Partial<Record<Part, string>>): CivilTime {
  const year = fullYear(parts.year ?? parts.shortYear!);
  let month = parts.monthName === undefined ? Number(parts.month ?? 1) : monthNumber(parts.monthName);
  let day = Number(parts.day ?? 1);
  if (parts.dayOfYear !== undefined) {
    const date = new Date(Date.UTC(year, 0, Number(parts.dayOfYear)));
    [month, day] = [date.getUTCMonth() + 1, date.getUTCFullYear() === year ? date.getUTCDate() : 0];
  }
  return {
    year,
    month,
    day,
    hour: hourOfDay(Number(parts.hour ?? 0), parts.half),
    minute: Number(parts.minute ?? 0),
    second: Number(parts.second ?? 0),
    millisecond: fractionMs(parts.fraction),
    offset: parts.zone === undefined ? undefined : offsetMinutes(parts.zone),
  };
}
