const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

const DURATION_UNITS = [
  ['y', 31_557_600_000],
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

const BYTE_UNITS = [
  ['GB', 1e9],
  ['MB', 1e6],
  ['kB', 1e3],
] as const;

export const NONE = '–';

export const count = (value: number): string => WHOLE.format(value);
export const short = (value: number): string => SHORT.format(value);
export const rate = (perSecond: number): string => `${short(perSecond)}/s`;
export const plural = (value: number, noun: string): string =>
  `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

function scaled(value: number, units: readonly (readonly [string, number])[], smallest: string): string {
  const unit = units.find(([, size]) => Math.abs(value) >= size);
  return unit ? `${(value / unit[1]).toFixed(1)} ${unit[0]}` : `${Math.round(value)} ${smallest}`;
}

export const duration = (ms: number): string => scaled(ms, DURATION_UNITS, 'ms');
export const bytes = (size: number): string => scaled(size, BYTE_UNITS, 'B');

/** Whether a time looks like a date, and not like the small numbers of a test or a simulation. */
export const isDate = (time: number): boolean => Math.abs(time) >= 1e10 && Math.abs(time) <= 8.64e15;

/** The day and the time of day, in UTC like the logs. */
function parts(time: number): string[] {
  return new Date(time).toISOString().slice(0, -5).split('T');
}

export const day = (time: number): string => parts(time)[0]!;
export const clock = (time: number): string => parts(time)[1]!;

export function watermark(time: number): string {
  if (time === -Infinity) return 'none yet';
  if (time === Infinity) return 'end of input';
  return isDate(time) ? parts(time).join(' ') : count(time);
}

export const lag = (now: number, time: number): string => (isDate(time) ? duration(now - time) : NONE);
