import { isPlainObject } from './data/plain.ts';
import { describe } from './errors.ts';

/** What records can be grouped by. Keys are compared by value. */
export type Key =
  string | number | boolean | bigint | null | readonly Key[] | { readonly [field: string]: Key };

/** Equal for equal keys, and only for them, as a `Map` compares. `undefined` stands for "no key". */
export type KeyId = string | number | boolean | bigint | null | undefined;

const MAX_KEY_DEPTH = 32;

/** Throws if `key` is no key. */
export function keyId(key: unknown): KeyId {
  // Ids made from text start with NUL, so a string that starts with it must take the long way too.
  if (typeof key === 'string') return key === '' || key.charCodeAt(0) !== 0 ? key : `\0${keyText(key)}`;
  if (typeof key === 'number' || key === undefined || key === null) return key;
  if (typeof key === 'boolean' || typeof key === 'bigint') return key;
  return `\0${keyText(key)}`;
}

/** The one spelling of a key. Key groups are hashed from it, so it is part of the stored format. */
export function keyText(key: unknown, depth = 0): string {
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key === 'number' || typeof key === 'boolean' || key === null) return String(key);
  if (typeof key === 'bigint') return `${key}n`;
  if (depth === MAX_KEY_DEPTH) {
    throw new TypeError(
      `a key is nested more than ${MAX_KEY_DEPTH} deep, or contains itself. Key by a few fields.`,
    );
  }
  if (Array.isArray(key)) return `[${Array.from(key, (item) => keyText(item, depth + 1)).join(',')}]`;
  if (isPlainObject(key)) {
    const names = Object.keys(key).sort();
    return `{${names.map((name) => `${JSON.stringify(name)}:${keyText(key[name], depth + 1)}`).join(',')}}`;
  }
  const found = key instanceof Date ? 'a Date' : describe(key);
  const fix =
    key instanceof Date
      ? ' Use its getTime().'
      : key === undefined
        ? ' Use `?? null` for a missing one.'
        : '';
  throw new TypeError(
    `${found} cannot be ${depth === 0 ? 'a key' : 'part of a key'}. Keys are strings, numbers, booleans, ` +
      `bigints, null, or arrays and plain objects of them.${fix}`,
  );
}
