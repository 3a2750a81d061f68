import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AmbiguousValueError } from './errors.ts';
import { type NumberOptions, NumberReader } from './numbers.ts';

function readColumn(cells: string[], options?: NumberOptions): (number | undefined)[] {
  const reader = new NumberReader(options);
  return cells.map((cell) => reader.read(cell));
}

test.each([
  ['12', 12],
  [' +12.50 ', 12.5],
  ['-.5', -0.5],
  ['5.', 5],
  ['12,5', 12.5],
  ['0,125', 0.125],
  ['1,234.5', 1234.5],
  ['1.234,5', 1234.5],
  ['1.234.567', 1234567],
  ['1\u202f234,5', 1234.5],
  ["1'234.5", 1234.5],
  ['12,34,567.5', 1234567.5],
  ['1.052E+02', 105.2],
  ['1,5e-3', 0.0015],
  ['−3', -3],
  ['(1,200.50)', -1200.5],
  ['-$4.50', -4.5],
  ['4,50 €', 4.5],
  ['１２．５', 12.5],
  ['007', 7],
  ['2 500 000,125', 2500000.125],
  ["2'500,125", 2500.125],
  ['12.25-', -12.25],
  ['15,20 EUR', 15.2],
  ['R$ 1.200,50', 1200.5],
])('reads %j as %d', (cell, number) => {
  expect(readColumn([cell])).toEqual([number]);
});

test.each(['', '  ', 'n/a', 'NaN', 'NULL', '-', '\\N'])('takes %j for a missing value', (cell) => {
  expect(readColumn([cell])).toEqual([undefined]);
});

test.each([
  'abc',
  '0x10',
  '1e999',
  'Infinity',
  '1,2,3',
  '1.2.3',
  '12 34',
  '.',
  '--1',
  '-1-',
  '1,234 567.5',
  'ABC 5',
  '5%',
  '#DIV/0!',
  '3 kg',
])('refuses %j', (cell) => expect(() => readColumn([cell])).toThrow('is not a number'));

test('gives the double that JavaScript gives', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?\d{1,12}\.\d{1,8}$/), (text) => {
      expect(readColumn(['0.5', text])[1]).toBe(Number(text));
      expect(readColumn(['0,5', text.replace('.', ',')])[1]).toBe(Number(text));
    }),
    { numRuns: 1000 },
  );
});

test('the column settles a value with two readings', () => {
  expect(readColumn(['2,5', '1,234', '1.234'], { delimiter: ';' })).toEqual([2.5, 1.234, 1234]);
  expect(readColumn(['2.5', '1,234', '1.234'], { delimiter: ';' })).toEqual([2.5, 1234, 1.234]);
});

test('with semicolons and no evidence it asks, and a later value or the option answers', () => {
  const reader = new NumberReader({ delimiter: ';' });
  expect(() => reader.read('1.234')).toThrow('could be 1234 or 1.234');
  expect([reader.learn('7'), reader.learn('0,5')]).toEqual([false, true]);
  expect(reader.read('1.234')).toBe(1234);
  expect(readColumn(['1.234'], { delimiter: ';', decimal: '.' })).toEqual([1.234]);
});

test('with commas as delimiters it takes 1,234 for thousands, and says so', () => {
  const reader = new NumberReader();
  expect(reader.read('1,234')).toBe(1234);
  expect(reader.notes).toEqual(['is read with commas as thousands separators']);
});

test.each([
  [';', '1.200', '0,5', 1200],
  [';', '1.200', '0.5', 1.2],
  ['\t', '1,200', '0,5', 1.2],
  ['\t', '1.200', '192.168.100.200', 1.2],
])('with the delimiter %j it reads %j beside %j as %d', (delimiter, cell, other, number) => {
  expect(readColumn([cell], { delimiter, neighbours: () => ['text', cell, other] })).toEqual([number]);
});

test.each(['\t', ','])('with the delimiter %j, decimal commas in other columns make it ask', (delimiter) => {
  expect(() => readColumn(['1.200'], { delimiter, neighbours: () => ['0,5'] })).toThrow('1200 or 1.200');
});

test('a value that shows an earlier one to be doubtful is an error', () => {
  expect(() => readColumn(['1.234', '2,5'])).toThrow(AmbiguousValueError);
  expect(() => readColumn(['0.5', '1.234', '2,5'])).toThrow(AmbiguousValueError);
  expect(() => readColumn(['0.5', '2,5', '1.234'])).toThrow(AmbiguousValueError);
  expect(readColumn(['0.5', '2,5'])).toEqual([0.5, 2.5]);
});

test('amounts in two currencies are not added up', () => {
  expect(() => readColumn(['$1', '2', '€3'])).toThrow('another currency');
});
