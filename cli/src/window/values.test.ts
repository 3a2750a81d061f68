import { expect, test } from 'vitest';
import { NumberReader } from '#transports/formats';
import { shown } from './values.ts';

test.each([
  ['12.5', 12.5],
  ['1.234,5', 1234.5],
  ['１２．５', 12.5],
  ['−3.5', -3.5],
  ['(3.5)', -3.5],
  ['3.5-', -3.5],
  ['$12.5', 12.5],
  ['0', 0],
])('first and last show the cell %j as the number %d', (cell, number) => {
  expect(shown(cell, new NumberReader())).toBe(number);
});

test.each(['007', '+49 170 123', '12345678901234567890', '12e45', '192.168.100.200', '10.03.2024', 'm12'])(
  'first and last show the cell %j as it was typed',
  (cell) => expect(shown(cell, new NumberReader())).toBe(cell),
);
