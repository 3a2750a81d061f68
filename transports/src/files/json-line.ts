import { describe } from '#core';

/** Writes a value as JSON, also one with a bigint (as its digits in quotes), a Set or a Map (as arrays). */
export function toJsonLine(value: unknown): string {
  let line: string | undefined;
  try {
    line = JSON.stringify(value);
  } catch {
    // Perhaps a bigint. Anything else throws again below.
  }
  // A replacer makes every value three times as slow, and a Map or a Set always shows up as {}.
  if (line === undefined || line.includes('{}')) line = JSON.stringify(value, spellOut);
  if (line === undefined) throw new TypeError(`${describe(value)} cannot be written as JSON.`);
  return line;
}

function spellOut(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
