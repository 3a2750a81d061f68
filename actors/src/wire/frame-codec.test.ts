import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Batch } from '../channels/batch.ts';
import { decodeFrame, encodeFrame } from './frame-codec.ts';

interface Sent {
  key: unknown;
  timestamp: number;
  value: unknown;
}

function batchOf(records: readonly Sent[]): Batch {
  return {
    values: records.map(({ value }) => value),
    keys: records.map(({ key }) => key),
    numbers: Float64Array.from(
      records.flatMap(({ timestamp }, index) => [timestamp, -Infinity, index || NaN, 0]),
    ),
    watermark: 5,
    mark: undefined,
  };
}

function encode(batch: Batch): Uint8Array {
  return encodeFrame({
    attempt: 'a',
    from: 'b',
    sequence: 1,
    message: { type: 'batch', channel: [0, 0, 1], batch },
  });
}

function crossed(batch: Batch): Batch {
  return (decodeFrame(encode(batch)).message as { batch: Batch }).batch;
}

const key = fc.oneof(fc.string({ maxLength: 2 }), fc.nat(3), fc.array(fc.nat(3)));
const timestamp = fc.oneof(fc.double(), fc.constantFrom(0, -0, 1, 1e-20, 1.7e12));
const field = fc.oneof(timestamp, fc.string(), fc.constantFrom(null, undefined, true, 5n, [1], { a: 1 }));
const record = fc.tuple(key, timestamp, field, fc.nat(9)).map(([key, timestamp, other, form]) => {
  const odd = [other, { time: timestamp, key }, { key, time: timestamp }, JSON.parse('{"__proto__":1}')];
  return { key, timestamp, value: form < odd.length ? odd[form] : { key, time: timestamp, other } };
});

test('a batch arrives as it was sent, however its values differ in shape', () => {
  fc.assert(
    fc.property(fc.array(record, { maxLength: 400, size: 'max' }), (records) => {
      const batch = batchOf(records);
      const arrived = crossed(batch);
      expect(arrived).toEqual(batch);
      const order = ({ values }: Batch) => values.map((value) => Object.keys(value ?? 0).join());
      expect(order(arrived)).toEqual(order(batch));
    }),
    { numRuns: 40 },
  );
});

test('a field that repeats the key or the timestamp takes one byte', () => {
  const bytes = (valueOf: (key: string, time: number) => unknown) => {
    const times = Array.from({ length: 1000 }, (_, index) => 1.7e12 + index);
    return encode(
      batchOf(times.map((time) => ({ key: `k${time}`, timestamp: time, value: valueOf(`k${time}`, time) }))),
    ).length;
  };
  expect((bytes((key, time) => ({ key, time, n: 1 })) - bytes(() => ({ n: 1 }))) / 1000).toBeCloseTo(2, 1);
});

test.each([
  [{ at: () => 0 }, /key "b" cannot be sent .*\.at is/],
  [
    new (class Reading {
      at = 1;
    })(),
    /key "b" cannot be sent .*an instance of Reading/,
  ],
])('a value that is not plain data is refused, even where it looks like the others', (value, message) => {
  const records = [
    { key: 'a', timestamp: 1, value: { at: 1 } },
    { key: 'b', timestamp: 1, value },
  ];
  expect(() => encode(batchOf(records))).toThrow(message);
});
