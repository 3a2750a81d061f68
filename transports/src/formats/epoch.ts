import { ValueError } from './errors.ts';

export type EpochUnit = 's' | 'ms' | 'us' | 'ns';

export const EPOCH_UNITS: Readonly<Record<EpochUnit, { name: string; perSecond: number; shift: number }>> = {
  s: { name: 'seconds', perSecond: 1, shift: 3 },
  ms: { name: 'milliseconds', perSecond: 1e3, shift: 0 },
  us: { name: 'microseconds', perSecond: 1e6, shift: -3 },
  ns: { name: 'nanoseconds', perSecond: 1e9, shift: -6 },
};

/** The years 0 to 9999. */
const [EARLIEST_MS, LATEST_MS] = [-62_167_219_200_000, 253_402_300_799_999];

/** The unit that puts a count between 1973 and 5138. Smaller counts are taken for seconds. */
export function unitBySize(count: number): EpochUnit {
  const size = Math.abs(count);
  return size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns';
}

/** Throws if `count` belongs to another unit: it is too large for `unit`, or a recent time in a larger one. */
export function refuseOtherUnit(count: number, unit: EpochUnit): void {
  const own = unitBySize(count);
  if (own === unit) return;
  const seconds = count / EPOCH_UNITS[own].perSecond;
  if (EPOCH_UNITS[own].perSecond > EPOCH_UNITS[unit].perSecond || (seconds >= 1e9 && seconds < 4e9)) {
    const names = [EPOCH_UNITS[own].name, EPOCH_UNITS[unit].name];
    throw new ValueError(`looks like ${names[0]} since 1970, but the other times are ${names[1]}`);
  }
}

/** Converts a count, given as a number and perhaps as its `text`, rounding down and nowhere else. */
export function epochMs(count: number, text: string | undefined, unit: EpochUnit): number {
  const { shift } = EPOCH_UNITS[unit];
  let time: number;
  if (shift === 0) time = Math.floor(count);
  else if (Number.isSafeInteger(count)) time = shift > 0 ? count * 1000 : Math.floor(count / 10 ** -shift);
  else time = shifted(text ?? String(count), shift) ?? Math.floor(count * 10 ** shift);
  if (time >= EARLIEST_MS && time <= LATEST_MS) return time;
  throw new ValueError(`is beyond the years 0 to 9999, as ${EPOCH_UNITS[unit].name} since 1970`);
}

/** Moves the decimal point in the text, since a double has too few digits for nanoseconds. */
function shifted(text: string, shift: number): number | undefined {
  const [, sign, whole, fraction = ''] = /^([-+]?)(\d+)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = whole + fraction.padEnd(3, '0');
  const point = Math.max(0, whole.length + shift);
  const size = Number(digits.slice(0, point));
  return sign === '-' ? -size - (/[1-9]/.test(digits.slice(point)) ? 1 : 0) : size;
}
