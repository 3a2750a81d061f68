import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDuration, toMillis } from './duration.ts';

test.each([
  [250, 250],
  ['250ms', 250],
  ['10s', 10_000],
  ['5m', 300_000],
  ['1h', 3_600_000],
  ['1d', 86_400_000],
  ['1w', 604_800_000],
  ['-8h', -28_800_000],
  ['-5h30m', -19_800_000],
  ['1h 30m', 5_400_000],
  ['1.1s', 1100],
  [' 2 s ', 2000],
  ['-0s', 0],
])('%j is %d ms', (duration, millis) => {
  expect(toMillis(duration)).toBe(millis);
});

test.each([
  '',
  '5',
  's',
  '5 minutes',
  '1M',
  '1y',
  '1h-5m',
  '--1s',
  '1e3s',
  '5s later',
  '999999999999d',
  NaN,
  Infinity,
  null,
  5n,
  {},
])('%o is no duration', (duration) => {
  expect(() => toMillis(duration)).toThrow(/Give milliseconds as a number, or text such as/);
});

test.each([0.5, '0.5ms', '1.0001s'])('%j is no whole number of milliseconds', (duration) => {
  expect(() => toMillis(duration)).toThrow(/whole number/);
});

test('a duration’s text, which saved state holds, is its shortest and reads back exactly', () => {
  expect([0, 1500, 90_000, 3_600_000, 604_800_000].map(formatDuration)).toEqual([
    '0ms',
    '1500ms',
    '90s',
    '1h',
    '7d',
  ]);
  const millis = fc
    .tuple(fc.integer({ min: -1e7, max: 1e7 }), fc.constantFrom(1, 1000, 60_000))
    .map(([count, unit]) => count * unit);
  fc.assert(fc.property(millis, (each) => toMillis(formatDuration(each)) === each));
});
