// The hash is part of the stored format: state saved under it must be found again by every later version.
import { keyText } from './keys.ts';

/** State is stored, and spread over subtasks, in this many groups. It is also the highest parallelism. */
export const KEY_GROUPS = 128;

/** 32-bit FNV-1a over UTF-16 units, then mixed, because FNV's low bits alone spread poorly. */
export function hashKey(key: unknown): number {
  const text = typeof key === 'string' ? key : key === undefined ? '' : keyText(key);
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 1;
}

/** The group that owns `key`. Records with no key all belong to one group. */
export function keyGroupOf(key: unknown): number {
  return hashKey(key) % KEY_GROUPS;
}
