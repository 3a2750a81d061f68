import fc from 'fast-check';
import { pipe } from 'rxjs';
import { expect, test } from 'vitest';
import { deduplicate, eventTime, keyBy, processingTime } from 'millrace';
import { testPipeline } from 'millrace/testing';

const unique = () => deduplicate((value) => value.id, { within: 10 });
const keysIn = ({ runtime }) => runtime.explain().at(-1).keys;

test('drops exactly the records whose key and id were let through less than `within` away', () => {
  const moves = fc.array(
    fc.tuple(fc.constantFrom('a', 'b'), fc.constantFrom(1, '1', [1]), fc.nat(5), fc.nat(8)),
    { maxLength: 40, size: 'max' },
  );
  const property = (list) => {
    const pipeline = testPipeline(
      pipe(
        eventTime(({ time }) => time, { maxOutOfOrderness: 8 }),
        keyBy(({ key }) => key),
        unique(),
      ),
    );
    const expected = [];
    let highest = 0;
    for (const [key, id, step, back] of list) {
      const value = { key, id: structuredClone(id), time: (highest += step) - back };
      const repeats = (other) =>
        JSON.stringify([other.key, other.id]) === JSON.stringify([key, id]) &&
        Math.abs(other.time - value.time) < 10;
      if (!expected.some(repeats)) expected.push(value);
      pipeline.record(value);
    }
    expect(pipeline.output).toEqual(expected);
  };
  fc.assert(fc.property(moves, property));
});

test('forgets an id when the watermark is `within` past it', () => {
  const pipeline = testPipeline(unique()).record({ id: 1 }, 5).restart();
  expect(keysIn(pipeline.watermark(14))).toBe(1);
  expect(keysIn(pipeline.watermark(15))).toBe(0);
});

test('goes by the clock in processing time', () => {
  const pipeline = testPipeline(pipe(processingTime(), unique()));
  pipeline.record({ id: 1 }).advanceClock(9).record({ id: 1 }).advanceClock(1).record({ id: 1 });
  expect(pipeline.records.map(({ timestamp }) => timestamp)).toEqual([0, 10]);
  expect(keysIn(pipeline.advanceClock(10))).toBe(0);
});

test('fails on a record with no id, rather than take all such records for one', () => {
  expect(() => testPipeline(unique()).record({ name: 'x' })).toThrow('the record {"name":"x"} has no id');
});
