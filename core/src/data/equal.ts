import { isPlainObject } from './plain.ts';

/** Deeper data, which includes any that contains itself, counts as different. */
const MAX_COMPARED_DEPTH = 20;

/** What an object holds, in order; nothing for one that is not plain data. */
function partsOf(value: object): ArrayLike<unknown> | undefined {
  if (Array.isArray(value)) return value;
  if (isPlainObject(value)) return (Object.keys(value) as unknown[]).concat(Object.values(value));
  if (value instanceof Map) return [...value].flat();
  if (value instanceof Set) return [...value];
  if (value instanceof Date) return [value.getTime()];
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined;
}

/** Whether two pieces of plain data hold the same, in the same order. Anything else is equal only to itself. */
export function equalData(a: unknown, b: unknown, depth = 0): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (depth === MAX_COMPARED_DEPTH || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  const [left, right] = [partsOf(a), partsOf(b)];
  if (!left || left.length !== right?.length) return false;
  for (let index = 0; index < left.length; index++)
    if (!equalData(left[index], right[index], depth + 1)) return false;
  return true;
}
