import { map, pipe, tap } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  eventTime,
  filterValues,
  flatMapValues,
  keyBy,
  mapValues,
  outputTag,
  processKeyed,
  sideOutput,
  tapSideOutput,
  tapValues,
  unkey,
  values,
} from 'millrace';
import { testPipeline } from 'millrace/testing';

/** What comes out for one record of key 'k' at 7, between the watermarks 3 and 9. */
function through(...operators) {
  const seen = [];
  const note = tap(({ kind, value, key, timestamp }) =>
    seen.push(kind === 'record' ? [value, key, timestamp] : (timestamp ?? kind)),
  );
  testPipeline(
    pipe(
      keyBy(() => 'k'),
      ...operators,
      note,
    ),
  )
    .watermark(3)
    .record('a', 7)
    .watermark(9)
    .watermark(8);
  return seen;
}

test('mapValues changes the value alone, and is told the key, timestamp and watermark', () => {
  expect(through(mapValues((value, context) => ({ value, ...context })))).toEqual([
    3,
    [{ value: 'a', key: 'k', timestamp: 7, watermark: 3 }, 'k', 7],
    9,
  ]);
});

test('filterValues lets watermarks through', () => {
  expect(through(filterValues((value) => value === 'a'))).toEqual([3, ['a', 'k', 7], 9]);
  expect(through(filterValues(() => false))).toEqual([3, 9]);
});

test('flatMapValues takes any iterable, or nothing', () => {
  expect(through(flatMapValues(() => new Set([1, 2])))).toEqual([3, [1, 'k', 7], [2, 'k', 7], 9]);
  expect(through(flatMapValues(() => undefined))).toEqual([3, 9]);
  expect(() => through(flatMapValues((value) => value))).toThrow(
    /returned "a". Return the outputs as an array/,
  );
});

test('tapValues sees each record and changes nothing', () => {
  const seen = [];
  expect(through(tapValues((value, { key }) => seen.push(value, key)))).toEqual([3, ['a', 'k', 7], 9]);
  expect(seen).toEqual(['a', 'k']);
});

test('keyBy replaces a key, and unkey takes it away', () => {
  expect(through(keyBy((value) => [value]))).toEqual([3, ['a', ['a'], 7], 9]);
  expect(through(unkey())).toEqual([3, ['a', undefined, 7], 9]);
});

test('values gives the values alone, which eventTime can take in again', () => {
  expect(
    through(
      values(),
      eventTime(() => 50),
    ),
  ).toEqual([['a', undefined, 50], 49]);
});

test.each([
  [undefined, /undefined cannot be a key.*\?\? null/],
  [new Date(0), /a Date cannot be a key.*getTime/],
  [['a', undefined], /undefined cannot be part of a key/],
  [new Map(), /an instance of Map cannot be a key/],
  [Symbol('s'), /Symbol\(s\) cannot be a key/],
  [((loop) => (loop.push(loop), loop))([]), /contains itself/],
])('a key of another kind fails with the record shown (%#)', (key, message) => {
  const run = () => testPipeline(keyBy(() => key)).record({ id: 7 });
  expect(run).toThrow(message);
  expect(run).toThrow('keyBy#1: in the record {"id":7}');
});

test('a plain value where an element belongs gets advice', () => {
  expect(() =>
    through(
      map(() => 5),
      mapValues(String),
    ),
  ).toThrow(/5 is a plain value.*mapValues rather than map/);
  expect(() =>
    through(
      map(() => ({ kind: 'record', value: 1 })),
      unkey(),
    ),
  ).toThrow(/has the timestamp undefined/);
});

describe('a side output', () => {
  const [tag, other] = [outputTag('tag'), outputTag('other')];
  const split = processKeyed({
    onRecord: (value, { output }) => (output(tag, 'side'), output(other, 'other'), [value]),
  });

  test('becomes a stream with its keys, timestamps and watermarks, also after other operators', () => {
    expect(
      through(
        split,
        mapValues(String),
        filterValues(() => false),
        sideOutput(tag),
      ),
    ).toEqual([3, ['side', 'k', 7], 9]);
  });

  test('can be watched in the same pipe', () => {
    const seen = [];
    const watching = (watched) =>
      tapSideOutput(watched, (value, { key, timestamp }) => seen.push([value, key, timestamp]));
    expect(
      through(
        split,
        watching(tag),
        watching(other),
        keyBy(() => 'j'),
      ),
    ).toEqual([3, ['a', 'j', 7], 9]);
    expect(seen).toEqual([
      ['side', 'k', 7],
      ['other', 'k', 7],
    ]);
  });

  test('goes no further than the next keyBy', () => {
    expect(
      through(
        split,
        keyBy(() => 'j'),
        sideOutput(tag),
      ),
    ).toEqual([3, 9]);
  });
});
