import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatError, ValueError } from './errors.ts';
import { parseJsonExactly } from './json-values.ts';
import type { Format, ReadPosition } from './layout.ts';
import { NumberReader } from './numbers.ts';
import { ENCODINGS, readAll, valuesOf } from './read-all.support.ts';
import { TimeReader } from './times.ts';

const pieces = (...parts: string[]) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 12 }).map((all) => all.join(''));
const cell = pieces('a', '1', ',', ';', '"', '\n', '\r', ' ', 'é', '😀', '\\', ']', '{');
const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
const encode = fc.constantFrom(...Object.values(ENCODINGS));
const chunk = fc.integer({ min: 1, max: 40 });
const rows = fc.array(fc.record({ id: fc.nat().map(String), a: cell, b: cell }), {
  minLength: 1,
  maxLength: 8,
});

type Row = { id: string; a: string; b: string };
const quoted = (text: string) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
const WRITERS: Readonly<Record<string, (all: Row[], end: string) => string>> = {
  csv: (all, end) => ['id,a,b', ...all.map(({ id, a, b }) => [id, a, b].map(quoted).join(','))].join(end),
  jsonl: (all, end) => all.map((row) => JSON.stringify(row) + end).join(''),
  json: (all, end) => `// rows${end}${JSON.stringify(all, null, 1).replaceAll('\n', end)}`,
};

test.each(Object.entries(WRITERS))('%s reads back what was written, from any position', (_, write) => {
  fc.assert(
    fc.property(rows, lineEnd, encode, chunk, (all, end, toBytes, size) => {
      const bytes = toBytes(write(all, end));
      const stops: [ReadPosition, number][] = [];
      const seen = readAll(bytes, {
        chunk: size,
        onStep(reader, count) {
          reader.settle();
          stops.push([JSON.parse(JSON.stringify(reader.position())), count]);
        },
      });
      expect(seen.map((row) => row.value)).toEqual(all);
      expect(seen).toEqual(readAll(bytes));
      for (const [resume, count] of stops.filter(([{ layout }]) => layout).slice(0, 25)) {
        expect(readAll(bytes, { resume })).toEqual(seen.slice(count));
      }
    }),
    { numRuns: 60 },
  );
});

test('a fork gives the rows after the current one, and leaves them to be read', () => {
  fc.assert(
    fc.property(rows, fc.constantFrom(...Object.values(WRITERS)), encode, (all, write, toBytes) => {
      const values = valuesOf(toBytes(write(all, '\r\n')), {
        onStep(reader, count) {
          const fork = reader.fork();
          fork.end();
          const ahead = [];
          while (fork.next()) ahead.push(fork.value());
          expect(ahead).toEqual(all.slice(count));
        },
      });
      expect(values).toEqual(all);
    }),
    { numRuns: 40 },
  );
});

test('any input gives rows or a FormatError, however it is cut', () => {
  const tokens = [
    ...',;\t|"\n\r []{}:\\#a1é\0\ufeff'.split(''),
    '//',
    'sep=',
    'NaN',
    '{"a":1}',
    '2024-03-10',
  ];
  const text = fc
    .array(fc.constantFrom(...tokens), { maxLength: 60, size: 'max' })
    .map((all) => all.join(''));
  const input = fc.oneof(
    fc.uint8Array(),
    fc.tuple(text, encode).map(([written, toBytes]) => toBytes(written)),
  );
  const format = fc.constantFrom<Format | undefined>(undefined, 'csv', 'jsonl', 'json', 'lines');
  const outcome = (bytes: Uint8Array, settings: Parameters<typeof readAll>[1]) => {
    try {
      return readAll(bytes, settings);
    } catch (error) {
      if (error instanceof FormatError) return error.message;
      throw error;
    }
  };
  fc.assert(
    fc.property(input, format, chunk, (bytes, given, size) => {
      expect(outcome(bytes, { format: given, chunk: size })).toEqual(outcome(bytes, { format: given }));
      outcome(bytes, { format: given, chunk: size, onStep: (reader) => reader.settle() });
    }),
    { numRuns: 600 },
  );
});

test('any text gives a finite number or time, or a ValueError', () => {
  const text = pieces(
    ...'019.,-+/: TZe$()'.split(''),
    '12',
    '2024',
    '03',
    'Mar',
    'PM',
    '2024-03-10',
    '14:05:00',
  );
  fc.assert(
    fc.property(fc.array(text, { maxLength: 4 }), (column) => {
      for (const reader of [
        new NumberReader(),
        new TimeReader(),
        new TimeReader({ format: '%d.%m.%y %H' }),
      ]) {
        for (const value of column) {
          reader.learn(value);
          try {
            expect(Number.isFinite(reader.read(value) ?? 0)).toBe(true);
          } catch (error) {
            if (!(error instanceof ValueError)) throw error;
          }
        }
      }
    }),
    { numRuns: 1500 },
  );
});

test('exact parsing changes long whole numbers, and nothing else', () => {
  fc.assert(
    fc.property(
      cell,
      fc.bigInt({ min: 2n ** 53n, max: 2n ** 70n }),
      fc.double({ min: -1e9, max: 1e9, noNaN: true }),
      (text, id, size) => {
        const json = `[${JSON.stringify(`${text}${id}`)},${id},${size},-${id},null]`;
        expect(parseJsonExactly(json)).toEqual([`${text}${id}`, `${id}`, size + 0, `-${id}`, null]);
      },
    ),
  );
});
