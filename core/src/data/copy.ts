import { isPlainArray, isPlainObject, MAX_DEPTH, Seen, setField } from './plain.ts';

/**
 * A deep copy of plain data. An object that is reached twice is copied once, so state that indexes its
 * items in two ways still works. Anything else, such as an instance of a class, is kept by reference.
 */
export function copyData<T>(value: T): T {
  return typeof value === 'object' && value !== null ? (copy(value, new Seen(), [], 0) as T) : value;
}

function copy(value: unknown, seen: Seen, copies: unknown[], depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const known = seen.meet(value);
  if (known >= 0) return copies[known];
  if (depth === MAX_DEPTH) {
    throw new RangeError(`data is nested more than ${MAX_DEPTH} deep. Keep long chains in an array.`);
  }
  const result = emptyLike(value);
  copies.push(result);
  if (result === value) return value;

  if (Array.isArray(value)) {
    for (const item of value) (result as unknown[]).push(copy(item, seen, copies, depth + 1));
  } else if (value instanceof Map) {
    for (const [key, item] of value) {
      (result as Map<unknown, unknown>).set(
        copy(key, seen, copies, depth + 1),
        copy(item, seen, copies, depth + 1),
      );
    }
  } else if (value instanceof Set) {
    for (const item of value) (result as Set<unknown>).add(copy(item, seen, copies, depth + 1));
  } else if (isPlainObject(value)) {
    for (const name of Object.keys(value)) {
      setField(result as Record<string, unknown>, name, copy(value[name], seen, copies, depth + 1));
    }
  }
  return result;
}

/** An empty container of the same kind, a whole copy of a value with no children, or else the value itself. */
function emptyLike(value: object): unknown {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === null) return Object.create(null);
  if (prototype === Array.prototype || isPlainArray(value)) return [];
  if (isPlainObject(value)) return {};
  if (prototype === Map.prototype) return new Map();
  if (prototype === Set.prototype) return new Set();
  if (prototype === Date.prototype) return new Date(value as Date);
  if (value instanceof ArrayBuffer) return value.slice(0);
  // Not `value.slice()`: on a Node Buffer that shares the memory.
  if (ArrayBuffer.isView(value) && !(value instanceof DataView))
    return Uint8Array.prototype.slice.call(value);
  return value;
}
