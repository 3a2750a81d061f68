import { deepStrictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import { crc32 as referenceCrc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SnapshotError } from '../errors.ts';
import { copyData } from './copy.ts';
import { Decoder } from './decoder.ts';
import { Encoder } from './encoder.ts';
import { crc32 } from './crc32.ts';
import { equalData } from './equal.ts';

const units = fc.oneof(fc.integer({ min: 0, max: 255 }), fc.constantFrom(0xd83d, 0xde00, 0xfeff, 0x5317));
const text = fc.oneof(
  fc.string({ size: 'medium' }),
  fc.array(units, { size: 'medium' }).map((codes) => String.fromCharCode(...codes)),
);
const plainData = fc.anything({
  key: fc.oneof(text, fc.constantFrom('__proto__', 'constructor', 'a', '0')),
  values: [
    text,
    fc.double(),
    fc.integer(),
    fc.nat(300),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    fc.constantFrom(undefined, null, true, false, 2 ** 32 - 1, 2 ** 32),
  ],
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withTypedArray: true,
  maxDepth: 3,
});

function encode(values) {
  const encoder = new Encoder();
  for (const value of values) encoder.value(value);
  return encoder.finish();
}

function throughBytes(values) {
  const decoder = new Decoder(encode(values));
  const decoded = values.map(() => decoder.value());
  expect(decoder.done).toBe(true);
  return decoded;
}

const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);

describe.each([
  ['encoding and decoding', (value) => throughBytes([value])[0]],
  ['copying', copyData],
])('%s', (_name, reproduce) => {
  test('gives equal data', () => {
    const property = (value) => {
      deepStrictEqual(reproduce(value), value);
      return equalData(reproduce(value), value);
    };
    fc.assert(fc.property(plainData, property), { numRuns: 200 });
  });

  test('keeps an object that is reached twice as one, and cycles too', () => {
    const items = Array.from({ length: 20 }, (_, id) => ({ id }));
    const value = { items, byId: new Map(items.map((item) => [item.id, item])) };
    const result = reproduce(Object.assign(value, { self: value }));
    expect(result.self).toBe(result);
    expect(
      result.items.filter((item, id) => item === result.byId.get(id) && item !== items[id]),
    ).toHaveLength(20);
  });

  test('shares no memory with bytes, and takes only what a view shows', () => {
    const memory = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8);
    const result = reproduce([
      Buffer.from(memory.buffer, 1, 2),
      new Uint16Array(memory.buffer, 2, 1),
      memory.buffer,
      BigInt64Array.of(-1n),
    ]);
    const expected = [Buffer.of(2, 3), Uint16Array.of(0x0403), memory.slice().buffer, BigInt64Array.of(-1n)];
    memory.fill(0);
    deepStrictEqual(result, expected);
  });

  test('takes objects and arrays of another realm', () => {
    deepStrictEqual(reproduce(runInNewContext('({ list: [{ a: 1 }] })')), { list: [{ a: 1 }] });
  });

  test('goes 1,000 levels deep, and refuses more', () => {
    expect(reproduce(nested(1000)).flat(Infinity)).toEqual([0]);
    expect(() => reproduce(nested(1001))).toThrow(/nested more than 1000 deep/);
  });
});

test('one encoder’s values are read in order, also past its limits on shapes of objects', () => {
  const wide = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`field${index}`, index]));
  const varied = Array.from({ length: 5000 }, (_, index) => ({ common: 1, [`only${index}`]: index }));
  const values = [{ a: 1, b: 2 }, { b: 1, a: 2 }, wide, ...varied, { a: 3, b: 4 }, { common: 2 }, {}, wide];
  expect(JSON.stringify(throughBytes(values))).toBe(JSON.stringify(values));
});

test('field names are written once for each shape', () => {
  expect(encode(Array.from({ length: 100 }, () => ({ aRatherLongName: 1 }))).length).toBeLessThan(400);
});

test('damaged bytes give a value or a SnapshotError, and never a crash or a hang', () => {
  const property = (value, place, byte, cut) => {
    const bytes = encode([value]);
    try {
      new Decoder(bytes.with(place % bytes.length, byte).subarray(0, cut)).value();
    } catch (error) {
      expect(error).toBeInstanceOf(SnapshotError);
    }
  };
  fc.assert(fc.property(plainData, fc.nat(), fc.oneof(fc.nat(20), fc.nat(255)), fc.nat(500), property), {
    numRuns: 200,
  });
  expect(() => new Decoder(Uint8Array.of(8, 255, 255, 255, 255, 15)).value()).toThrow(/ends too soon/);
});

test('the checksum is the standard CRC-32', () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ maxLength: 50, size: 'max' }),
      (bytes) => crc32(bytes) === referenceCrc32(bytes),
    ),
  );
});

test.each([
  [{ a: undefined }, { b: undefined }],
  [[], {}],
  [new Set([1]), new Set([2])],
  [new Map([[1, [1]]]), new Map([[1, [2]]])],
  [new Date(1), new Date(2)],
  [Uint8Array.of(1), Int8Array.of(1)],
  [/a/, /b/],
])('%o is not equal to %o', (a, b) => {
  expect(equalData(a, b)).toBe(false);
});
