import { ValueError } from './errors.ts';

export const MINUTE_MS = 60_000;
export const DAY_MS = 86_400_000;

/** A date and time as written. `offset` is in minutes east of UTC, and undefined if none was written. */
export interface CivilTime {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  millisecond: number;
  offset: number | undefined;
}

/** In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. */
const MONTHS = [
  'january januar janner janvier enero gennaio janeiro januari',
  'february februar fevrier febrero febbraio fevereiro februari',
  'march marz mrz mars marzo marco maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember decembre diciembre dicembre dezembro',
].map((names) => ` ${names}`);
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** Abbreviations by their offset in hours. Those that several zones share, such as CST and IST, are left out. */
const ZONES = new Map(
  'z,ut,utc,gmt,wet=0 west,cet=1 cest,eet=2 eest,msk=3 jst,kst=9 aest=10 aedt=11 nzst=12 nzdt=13 edt=-4 est,cdt=-5 mdt=-6 mst,pdt=-7 pst=-8'
    .split(' ')
    .map((group) => group.split('='))
    .flatMap(([names, hours]) => names!.split(',').map((name) => [name, Number(hours)] as const)),
);

/** The milliseconds from 1970 to the start of a day, or NaN if there is no such day. */
export function dayStart(year: number, month: number, day: number): number {
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!isLeapDay && !(day >= 1 && day <= (MONTH_DAYS[month - 1] ?? 0))) return NaN;
  // Years are counted from March, which puts the leap day last.
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return (years * 365 + leapDays + dayOfYear - 719_468) * DAY_MS;
}

/** What a clock in UTC would show `time` at, ignoring its offset. A leap second stays in its minute. */
export function wallClock({ year, month, day, hour, minute, second, millisecond }: CivilTime): number {
  const start = dayStart(year, month, day);
  if (Number.isNaN(start)) throw new ValueError('is a day that does not exist');
  const isMidnight = hour === 24 && minute + second + millisecond === 0;
  if (!((hour < 24 || isMidnight) && minute < 60 && second <= 60)) {
    throw new ValueError('is a time of day that does not exist');
  }
  return start + (hour * 60 + minute) * MINUTE_MS + Math.min(second * 1000 + millisecond, MINUTE_MS - 1);
}

/** From 1 for a month's name or its first three or more letters, and else 0. */
export function monthNumber(name: string): number {
  const start = ` ${name.toLowerCase()}`;
  // The French "jui" begins both June and July.
  if (name.length < 3 || start === ' jui') return 0;
  return MONTHS.findIndex((names) => names.includes(start)) + 1;
}

/** Two digits mean 1969 to 2068, as in POSIX. */
export function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

export function fractionMs(digits: string | undefined): number {
  return digits === undefined ? 0 : Number(digits.slice(0, 3).padEnd(3, '0'));
}

/** `half` starts with `a` or `p`, if the clock has twelve hours. */
export function hourOfDay(hour: number, half: string | undefined): number {
  if (half === undefined) return hour;
  const isAfternoon = half[0]!.toLowerCase() === 'p';
  if (hour > 12) return isAfternoon ? hour : NaN;
  return (hour % 12) + (isAfternoon ? 12 : 0);
}

/** Reads `Z`, `+05:30`, `GMT-8` or `PST` as minutes east of UTC. */
export function offsetMinutes(zone: string): number {
  const [, sign, hours, minutes = '0'] = /^(?:gmt|utc)?([-+])(\d\d?)(?::?(\d\d))?$/i.exec(zone) ?? [];
  if (sign !== undefined && Number(hours) < 24 && Number(minutes) < 60) {
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  }
  const known = ZONES.get(zone.toLowerCase());
  if (known === undefined) throw new ValueError(`has a time zone, ${zone}, that names no single offset`);
  return known * 60;
}
