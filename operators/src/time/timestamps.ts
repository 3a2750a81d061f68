import { MAX_TIMESTAMP } from '#core';

/** A number or bigint in the stream's `unit`, a `Date`, or ISO 8601 text. Text with no offset is UTC. */
export type TimeValue = number | bigint | Date | string;

export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** Whole milliseconds since the epoch, or NaN if `time` is no time. */
export function toTimestamp(time: unknown, unit: TimeUnit): number {
  let millis = NaN;
  if (typeof time === 'number') millis = unit === 'ms' ? time : scale(time, unit);
  else if (typeof time === 'string') millis = parseIso(time);
  else if (time instanceof Date) millis = time.getTime();
  else if (typeof time === 'bigint') millis = scaleExactly(time, unit);
  return Math.abs(millis) <= MAX_TIMESTAMP ? Math.floor(millis) : NaN;
}

function scale(time: number, unit: TimeUnit): number {
  // 1.001 * 1000 falls just short of 1001, and would be rounded down a whole millisecond.
  return unit === 's' ? time * 1000 + 0.0005 : time / (unit === 'us' ? 1e3 : 1e6);
}

function scaleExactly(time: bigint, unit: TimeUnit): number {
  if (unit === 's' || unit === 'ms') return Number(time) * (unit === 's' ? 1000 : 1);
  const perMilli = unit === 'us' ? 1000n : 1_000_000n;
  return Number(time / perMilli) - (time % perMilli < 0n ? 1 : 0);
}

/** `Date.parse` alone would read "room 7" as a date, 30 February as March, and a bare time in the machine's zone. */
function parseIso(text: string): number {
  const [, year, month, day, time = '00:00', zone = 'Z'] = ISO.exec(text) ?? [];
  if (day === undefined) return NaN;
  if (day > '28' && new Date(`${year}-${month}-${day}`).getUTCDate() !== Number(day)) return NaN;
  const offset = zone.length === 1 ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  return Date.parse(`${year}-${month}-${day}T${time}${offset}`);
}

/** What to do about a value that `toTimestamp` refused. */
export function timeAdvice(time: unknown): string {
  const isTooLarge = typeof time === 'bigint' || Number.isFinite(time);
  if (isTooLarge) return "That is beyond any date: set unit to 'us' or 'ns' if it is not in milliseconds";
  if (typeof time === 'string' && /^-?\d+(\.\d+)?$/.test(time)) return 'Convert it with Number()';
  return 'Return a number, a Date or ISO 8601 text';
}
