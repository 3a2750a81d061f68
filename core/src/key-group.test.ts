import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hashKey, KEY_GROUPS, keyGroupOf } from './key-group.ts';

test('keys hash as they did when state was first stored', () => {
  const stored = JSON.parse(readFileSync(new URL('fixtures/key-hashes.json', import.meta.url), 'utf8'));
  const now = stored.map((row) => {
    const key = row.bigint === undefined ? row.key : BigInt(row.bigint);
    return { ...row, hash: hashKey(key), group: keyGroupOf(key) };
  });
  expect(now).toEqual(stored);
});

test('equal keys share a group however they are written', () => {
  expect(hashKey({ a: 1, b: [2] })).toBe(hashKey({ b: [2], a: 1 }));
  expect(hashKey(-0)).toBe(hashKey(0));
});

test.each([
  ['numbers in a row', (index) => index],
  ['multiples of the number of groups', (index) => index * KEY_GROUPS],
  ['names with one prefix', (index) => `user-${index}`],
])('%s spread evenly over the groups', (_name, keyAt) => {
  const counts = Array.from({ length: KEY_GROUPS }, () => 0);
  for (let index = 0; index < 200 * KEY_GROUPS; index++) counts[keyGroupOf(keyAt(index))]++;
  expect(Math.min(...counts)).toBeGreaterThan(140);
  expect(Math.max(...counts)).toBeLessThan(260);
});
