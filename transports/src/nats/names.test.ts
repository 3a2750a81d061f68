import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkFilter, checkSubject, overlaps, textOf, token } from './names.ts';

test('any text becomes one safe token, from which it can be read back', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 8 }), fc.string({ maxLength: 6 }), (start, end) => {
      const text = `${start}_${end}`;
      expect(token(text)).toMatch(/^[\w-]+$/);
      expect(textOf(token(text))).toBe(text);
    }),
  );
});

test('tokens stay as stored streams know them', () => {
  expect(['pay-ments', 'a.b >', 'a_2e_b', ''].map(token)).toEqual([
    'pay-ments',
    'a_2e_b_20__3e_',
    'a_5f_2e_5f_b',
    '_',
  ]);
});

test('long names stay short and distinct', () => {
  const [first, second] = ['1', '2'].map((end) => token('x'.repeat(5000) + end));
  expect(first).not.toBe(second);
  expect(first!.length).toBeLessThan(200);
});

test.each(['', 'a b', 'a\r\nPUB b 0', 'a..b', '.a', 'a.>.b', 'a*', 'x'.repeat(1025), 7])(
  'text %# is no subject',
  (text) => {
    expect(() => checkSubject('sink', text)).toThrow(/^sink: .* is not a subject/);
    expect(() => checkFilter('source', text)).toThrow(/^source: .* is not a subject/);
  },
);

test('wildcards filter but cannot be published to', () => {
  expect(checkFilter('source', 'a.*.>')).toBe('a.*.>');
  expect(() => checkSubject('sink', 'a.*')).toThrow('wildcard');
});

test.each([
  ['a.*', 'a.b', true],
  ['a.*', '*.b', true],
  ['a.>', 'a.b.c', true],
  ['a.>', 'a', false],
  ['a.*', 'a.b.c', false],
  ['a.b', 'a.c', false],
])('%s and %s overlap: %s', (first, second, expected) => {
  expect([overlaps(first, second), overlaps(second, first)]).toEqual([expected, expected]);
});
