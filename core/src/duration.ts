import { MAX_TIMESTAMP } from './elements.ts';
import { describe } from './errors.ts';

/** Milliseconds, or text such as `'250ms'`, `'10s'`, `'5m'`, `'1h30m'`, `'1d'` or `'1w'`. */
export type Duration = number | string;

const UNITS = { w: 604_800_000, d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const PART = /(\d{1,16}(?:\.\d{1,16})?) ?(ms|s|m|h|d|w) ?/gy;

function parse(duration: unknown): number {
  if (typeof duration === 'number') return duration;
  if (typeof duration !== 'string') return NaN;
  const text = duration.trim().replace(/^[+-]/, '');
  let total = 0;
  let read = 0;
  for (const [part, amount, unit] of text.matchAll(PART)) {
    total += Number(amount) * UNITS[unit as keyof typeof UNITS];
    read += part.length;
  }
  if (read === 0 || read < text.length) return NaN;
  // 1.1 * 1000 is not quite 1100.
  const exact = Math.abs(total - Math.round(total)) < 1e-4 ? Math.round(total) : total;
  return duration.trim().startsWith('-') ? 0 - exact : exact;
}

/** Reads the duration given for `name` of `operator`, which must be at least `least` milliseconds. */
export function checkDuration(operator: string, name: string, duration: unknown, least = 0): number {
  const millis = parse(duration);
  const refuse = (fix: string): RangeError =>
    new RangeError(`${operator}: ${name} is ${describe(duration)}. ${fix}`);
  if (!(Math.abs(millis) <= MAX_TIMESTAMP)) {
    throw refuse("Give milliseconds as a number, or text such as '250ms', '10s', '5m', '1h' or '1d'.");
  }
  if (!Number.isInteger(millis)) throw refuse('Give a whole number of milliseconds.');
  if (millis < least)
    throw refuse(least === 0 ? 'It cannot be negative.' : `It must be at least ${least} ms.`);
  return millis;
}

/** Like {@link checkDuration}, for an option that is off when left out and positive otherwise. */
export function checkOptionalDuration(operator: string, name: string, duration: unknown): number | undefined {
  return duration === undefined ? undefined : checkDuration(operator, name, duration, 1);
}

/**
 * Converts a duration, which may be negative, to whole milliseconds.
 *
 * @example
 * toMillis('1h30m'); // 5400000
 */
export function toMillis(duration: Duration): number {
  return checkDuration('toMillis', 'the duration', duration, -Infinity);
}

/** The shortest exact text for a number of milliseconds. Saved state is described with it: keep it stable. */
export function formatDuration(millis: number): string {
  const unit =
    (['d', 'h', 'm', 's'] as const).find((name) => millis !== 0 && millis % UNITS[name] === 0) ?? 'ms';
  return `${millis / UNITS[unit]}${unit}`;
}
