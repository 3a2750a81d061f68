import { describe } from '#core';
import { detach, isNumeral, looseName, type NumberReader, ValueError } from '#transports/formats';

/** Past this many different keys, the cache starts again. It only saves time. */
const MAX_CACHED_KEYS = 100_000;
/** Only this many keys are compared for likeness. More are ids, not labels that people type. */
const MAX_COMPARED_KEYS = 1000;
/** Leading zeros, a phone number, more digits than a double has, hexadecimal digits or an IP address. */
const ID = /^-?0\d|^\+[\d ]+$|^-?\d{16}|^\d+e\d+$|^\d+(?:\.\d+){3}$/i;

/** Text as it was typed, but for what cannot be seen: padding, and how an accent is encoded. */
export function plainText(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0) end--;
  const trimmed = text.slice(0, end).trim();
  return /[\u0300-\uffff]/.test(trimmed) ? trimmed.normalize('NFC') : trimmed;
}

/** A value as text to compare, or undefined if it is missing. */
export function comparable(value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  return (typeof value === 'string' ? detach(plainText(value)) : JSON.stringify(value)) || undefined;
}

/** A value to show. A cell becomes a number if it is one, unless that would change an id such as `007`. */
export function shown(value: unknown, numbers: NumberReader | undefined): unknown {
  if (typeof value !== 'string') return value;
  const text = plainText(value);
  if (text === '') return undefined;
  if (numbers !== undefined && !ID.test(text) && isNumeral(text)) {
    try {
      return numbers.read(text);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
    }
  }
  return detach(text);
}

/** Turns values into keys. A key is the JSON that the output shows, so several fields cost no more than one. */
export class KeyReader {
  /** As sentences about the field. */
  readonly notes: string[] = [];
  private readonly cache = new Map<unknown, string>();
  private readonly byLook = new Map<string, string>();

  read(value: unknown): string {
    return this.cache.get(value) ?? this.encode(value);
  }

  private encode(value: unknown): string {
    if (typeof value === 'object' && value !== null) {
      if (Array.isArray(value)) return JSON.stringify(value);
      throw new ValueError('is an object, so name a field within it');
    }
    const key = JSON.stringify(typeof value === 'string' ? plainText(value) || null : (value ?? null));
    if (this.cache.size === MAX_CACHED_KEYS) this.cache.clear();
    this.cache.set(typeof value === 'string' ? detach(value) : value, key);
    if (this.notes.length === 0 && this.byLook.size < MAX_COMPARED_KEYS) this.compare(key);
    return key;
  }

  private compare(key: string): void {
    const look = looseName(key).replace(/^"|\.?"$/g, '');
    const other = this.byLook.get(look) ?? key;
    this.byLook.set(look, key);
    if (other === key) return;
    const [a, b] = [other, key].map((json) => describe(JSON.parse(json)));
    this.notes.push(`has values that look alike, ${a} and ${b}. They are separate keys`);
  }
}

/** Orders parsed keys: null, then booleans, numbers, text by code unit, and arrays item by item. */
export function compareKeys(a: unknown, b: unknown): number {
  const difference = rank(a) - rank(b);
  if (difference !== 0) return difference;
  if (Array.isArray(a) && Array.isArray(b)) {
    for (let index = 0; index < Math.min(a.length, b.length); index++) {
      const order = compareKeys(a[index], b[index]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  return (a as string) < (b as string) ? -1 : (a as string) > (b as string) ? 1 : 0;
}

function rank(key: unknown): number {
  if (typeof key === 'string') return 3;
  if (typeof key === 'number') return 2;
  if (typeof key === 'boolean') return 1;
  return key === null ? 0 : Array.isArray(key) ? 4 : 5;
}
