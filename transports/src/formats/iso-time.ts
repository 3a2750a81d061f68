import { dayStart, MINUTE_MS } from './civil-time.ts';
import type { TimeZone } from './time-zone.ts';

const [SPACE, PLUS, DASH, POINT, COLON, T, Z] = [32, 43, 45, 46, 58, 84, 90];

/**
 * Reads the form that most data has, `2024-03-10T14:05:00.000Z` and its close kin, several times faster than
 * `Date.parse`. Gives NaN for anything else, and leaves it to the general reader to say why.
 */
export function readIsoTime(text: string, zone: TimeZone | undefined): number {
  if (text.length < 19 || text.charCodeAt(4) !== DASH || text.charCodeAt(7) !== DASH) return NaN;
  const separator = text.charCodeAt(10);
  if (separator !== T && separator !== SPACE) return NaN;
  if (text.charCodeAt(13) !== COLON || text.charCodeAt(16) !== COLON) return NaN;
  const hour = pair(text, 11);
  const minute = pair(text, 14);
  const second = pair(text, 17);
  if (!(hour < 24 && minute < 60 && second < 60)) return NaN;
  let time = startOfDay(pair(text, 0) * 100 + pair(text, 2), pair(text, 5), pair(text, 8));
  time += (hour * 60 + minute) * MINUTE_MS + second * 1000;
  let at = 19;
  if (text.length > 20 && text.charCodeAt(at) === POINT) {
    for (at++; at < text.length; at++) {
      const digit = text.charCodeAt(at) - 48;
      if (digit < 0 || digit > 9) break;
      if (at < 23) time += digit * (at === 20 ? 100 : at === 21 ? 10 : 1);
    }
    if (at === 20) return NaN;
  }
  if (at === text.length) return zone === undefined || Number.isNaN(time) ? time : zone.toInstant(time);
  return time - offsetAt(text, at);
}

function offsetAt(text: string, at: number): number {
  const sign = text.charCodeAt(at);
  if (sign === Z && at + 1 === text.length) return 0;
  if ((sign !== PLUS && sign !== DASH) || at + 6 !== text.length || text.charCodeAt(at + 3) !== COLON)
    return NaN;
  const hours = pair(text, at + 1);
  const minutes = pair(text, at + 4);
  return hours < 24 && minutes < 60 ? (sign === PLUS ? MINUTE_MS : -MINUTE_MS) * (hours * 60 + minutes) : NaN;
}

/** Too large for any part of a time, yet an integer, which keeps the arithmetic fast. */
const NOT_DIGITS = 10_000;

/** Two digits as a number. */
export function pair(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const ones = text.charCodeAt(at + 1) - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NOT_DIGITS;
}

const last = { date: -1, start: NaN };

/** Neighbouring rows are mostly of one day. */
function startOfDay(year: number, month: number, day: number): number {
  if (year >= NOT_DIGITS || month > 12 || day > 31) return NaN;
  const date = (year * 16 + month) * 32 + day;
  if (date !== last.date) {
    last.date = date;
    last.start = dayStart(year, month, day);
  }
  return last.start;
}
