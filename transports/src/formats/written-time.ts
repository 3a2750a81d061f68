import { type CivilTime, fractionMs, fullYear, hourOfDay, monthNumber, offsetMinutes } from './civil-time.ts';

/** A time as people and programs write it. */
export interface WrittenTime {
  readonly time: CivilTime;
  /** For a date of three numbers that does not start with a full year: `time` has it as day, month, year. */
  readonly numbers?: { readonly separator: string; readonly hasShortYear: boolean };
}

type Clock = Omit<CivilTime, 'year' | 'month' | 'day'>;

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const YEAR_FIRST = /^(\d{4})([-/.]) ?(\d\d?|[a-z]{3,10})\2 ?(\d\d?)(?!\d)/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T _-]?(\d\d)(\d\d)(\d\d)?)?(?![\d:])/i;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const DAY_NAME =
  /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,10})\.?,?[-/ ]?(\d{4}|\d\d(?!:\d\d(?::\d\d)?$))(?!\d)/i;
const NAME_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})(?!\d)/i;
const YEAR_MONTH = /^(\d{4})[-/](\d\d)$/;
const NAME_YEAR = /^([a-z]{3,10})\.?[- ](\d{4})$/i;
/** Oracle and some of Europe write `14.05.00`. */
const DOTTED_CLOCK = /^( \d\d?)\.(\d\d)\.(\d\d)/;
/** As `date` and C's `ctime` write it, with the year at the end. */
const YEAR_AFTER_CLOCK = /^([a-z]{3} \d\d?) (\d\d?:.+) (\d{4})$/i;
const CLOCK =
  /^(?:T|,? (?:at |[-@] )?|[,:_])(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?(?: ?([ap])\.?m\.?)?(?: ?((?:gmt|utc)?[-+][\d:]{1,5}|[a-z]{1,5}))?(.*)$/i;
/** A zone's name, which only repeats the offset before it. */
const ZONE_REMARK = /^(?: ?\([^)]*\)|\[[\w/+-]+\]| [a-z]{3,5})$/i;
const MIDNIGHT: Clock = { hour: 0, minute: 0, second: 0, millisecond: 0, offset: undefined };

/** Says what is wrong with a time that `readWrittenTime` does not know. */
export function unknownForm(text: string): string {
  if (/^\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?$/i.test(text)) return 'is not a time, since it has no date';
  if (/^[a-z]{3} +\d\d? \d\d:[\d:.]+$/i.test(text)) return 'is not a time, since it has no year';
  return 'is not a time in a known form';
}

/** Gives undefined for a form that it does not know. It does not check that the day exists. */
export function readWrittenTime(written: string): WrittenTime | undefined {
  const text = tidy(written);
  let match = YEAR_FIRST.exec(text);
  if (match) return withClock(text, match, match[1]!, match[3]!, match[4]!);
  if ((match = YEAR_LAST.exec(text))) {
    const time = withClock(text, match, match[4]!, match[3]!, match[1]!)?.time;
    return time && { time, numbers: { separator: match[2]!, hasShortYear: match[4]!.length === 2 } };
  }
  if ((match = DAY_NAME.exec(text))) return withClock(text, match, match[3]!, match[2]!, match[1]!);
  if ((match = NAME_DAY.exec(text))) return withClock(text, match, match[3]!, match[1]!, match[2]!);
  if ((match = YEAR_MONTH.exec(text))) return withClock(text, match, match[1]!, match[2]!, '1');
  if ((match = NAME_YEAR.exec(text))) return withClock(text, match, match[2]!, match[1]!, '1');
  if ((match = COMPACT.exec(text))) {
    const [all, year, month, day, hour, minute, second = '00'] = match;
    const clock = hour === undefined ? '' : `T${hour}:${minute}:${second}`;
    return readWrittenTime(`${year}-${month}-${day}${clock}${text.slice(all.length)}`);
  }
  return undefined;
}

function tidy(text: string): string {
  if (/^\d[ -~]*$/.test(text) && !/ {2}| de /.test(text)) return text;
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC')
    .replace(/\s+(?:de\s+)?/g, ' ')
    .replace('−', '-')
    .replace(/^\[(.*)\]$/, '$1')
    .replace(/^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?/, '$1-$2-$3 ')
    .trim()
    .replace(WEEKDAY, '')
    .replace(YEAR_AFTER_CLOCK, '$1 $3 $2');
}

function withClock(
  text: string,
  date: RegExpExecArray,
  year: string,
  month: string,
  day: string,
): WrittenTime | undefined {
  const clock = readClock(text.slice(date[0].length));
  const isName = Number.isNaN(Number(month));
  const number = isName ? monthNumber(month) : Number(month);
  if (clock === undefined || (isName && number === 0)) return undefined;
  const { hour, minute, second, millisecond, offset } = clock;
  return {
    time: {
      year: fullYear(year),
      month: number,
      day: Number(day),
      hour,
      minute,
      second,
      millisecond,
      offset,
    },
  };
}

function readClock(text: string): Clock | undefined {
  if (text === '') return MIDNIGHT;
  const [, hour, minute, second, fraction, half, zone, rest] =
    CLOCK.exec(text.replace(DOTTED_CLOCK, '$1:$2:$3')) ?? [];
  if (hour === undefined || (minute === undefined && half === undefined && text[0] !== 'T')) return undefined;
  if (rest !== '' && (zone === undefined || !ZONE_REMARK.test(rest!))) return undefined;
  return {
    hour: hourOfDay(Number(hour), half),
    minute: Number(minute ?? 0),
    second: Number(second ?? 0),
    millisecond: fractionMs(fraction),
    offset: zone === undefined ? undefined : offsetMinutes(zone),
  };
}
