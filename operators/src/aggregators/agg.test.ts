import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { pipe } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { agg, aggregate, sessionWindow, slidingWindow, tumblingWindow } from 'millrace';
import { testPipeline } from 'millrace/testing';

const n = (value) => value.n;
const present = (records) => records.filter((value) => value.n !== undefined && value.n !== null);
const numbers = (records) => present(records).map(n);
const sum = (list) => list.reduce((total, each) => total + each, 0);
const byTime = (records) => records.toSorted((a, b) => a.time - b.time);
const largestFirst = (records, sign = 1) => byTime(present(records)).sort((a, b) => sign * (b.n - a.n));

function median(records) {
  const sorted = numbers(records).sort((a, b) => a - b);
  return sorted.length === 0
    ? undefined
    : (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function commonest(records) {
  const all = numbers(byTime(records));
  const times = (number) => all.filter((each) => each === number).length;
  return all.toSorted((a, b) => times(b) - times(a))[0];
}

/** Each aggregator, with its result worked out from all the records. */
const AGGREGATORS = {
  count: [agg.count(), (records) => records.length],
  sum: [agg.sum(n), (records) => sum(numbers(records))],
  avg: [
    agg.avg(n),
    (records) => (present(records).length ? sum(numbers(records)) / present(records).length : undefined),
  ],
  min: [agg.min(n), (records) => largestFirst(records, -1)[0]?.n],
  max: [agg.max(n), (records) => largestFirst(records)[0]?.n],
  minBy: [agg.minBy(n), (records) => largestFirst(records, -1)[0]],
  maxBy: [agg.maxBy(n), (records) => largestFirst(records)[0]],
  first: [agg.first(n), (records) => numbers(byTime(records))[0]],
  last: [agg.last(n), (records) => numbers(byTime(records)).at(-1)],
  collect: [agg.collect(), (records) => records],
  countDistinct: [agg.countDistinct(n), (records) => new Set(numbers(records)).size],
  topK: [agg.topK(3, n), (records) => largestFirst(records).slice(0, 3)],
  mostFrequent: [agg.mostFrequent(n), commonest],
  quantile: [agg.quantile(0.5, n), median],
};

const recordLists = fc.uniqueArray(
  fc.record(
    {
      n: fc.oneof(
        { weight: 5, arbitrary: fc.integer({ min: -3, max: 3 }) },
        { weight: 1, arbitrary: fc.constantFrom(undefined, null) },
      ),
      time: fc.nat(50),
    },
    { noNullPrototype: true },
  ),
  { selector: ({ time }) => time, maxLength: 15 },
);

const gather = (aggregator, records) =>
  records.reduce((all, value) => aggregator.add(all, value, value.time), aggregator.create());
const resultOf = (aggregator, records) => aggregator.result(gather(aggregator, records));
const of = (...list) => list.map((number, time) => ({ n: number, time }));

test('every built-in aggregator is tested here', () => {
  expect(Object.keys(AGGREGATORS).sort()).toEqual(Object.keys(agg).sort());
});

describe.each(Object.entries(AGGREGATORS))('agg.%s', (_name, [aggregator, expected]) => {
  test('gives the result of all its records, in any order of arrival', () => {
    fc.assert(
      fc.property(recordLists, (records) =>
        deepStrictEqual(resultOf(aggregator, records), expected(records)),
      ),
    );
  });

  test('merges to the same result, however the records are split and the parts grouped', () => {
    const property = (records, cut, more) => {
      const parts = () =>
        [records.slice(0, cut), records.slice(cut, cut + more), records.slice(cut + more)].map((part) =>
          gather(aggregator, part),
        );
      const merge = (a, b) => aggregator.merge(a, b);
      deepStrictEqual(aggregator.result(parts().reduce(merge)), expected(records));
      deepStrictEqual(aggregator.result(parts().reduceRight((b, a) => merge(a, b))), expected(records));
    };
    fc.assert(fc.property(recordLists, fc.nat(6), fc.nat(6), property), { numRuns: 50 });
  });

  test('keeps nothing of a result, or of the second part of a merge, that it changes later', () => {
    const property = (records, more) => {
      const later = gather(aggregator, records);
      const merged = aggregator.merge(aggregator.create(), later);
      const result = aggregator.result(merged);
      more.reduce((all, value) => aggregator.add(all, value, value.time), merged);
      deepStrictEqual([aggregator.result(later), result], [expected(records), expected(records)]);
    };
    fc.assert(fc.property(recordLists, recordLists, property), { numRuns: 30 });
  });
});

test('of records with one timestamp, first is the first to arrive and last the last', () => {
  const records = [1, 2, 3].map((number) => ({ n: number, time: 5 }));
  expect([resultOf(agg.first(n), records), resultOf(agg.last(n), records)]).toEqual([1, 3]);
});

test('distinct and frequent values are compared like keys', () => {
  const records = of('1', 1, { a: 1, b: 2 }, [1], { b: 2, a: 1 });
  expect(resultOf(agg.countDistinct(n), records)).toBe(4);
  expect(resultOf(agg.mostFrequent(n), records)).toEqual({ a: 1, b: 2 });
});

test.each(['sum', 'avg', 'min', 'max', 'minBy', 'maxBy', 'topK', 'quantile'])(
  'agg.%s refuses text, which would compare letter by letter',
  (name) => {
    expect(() => resultOf(AGGREGATORS[name][0], of('12'))).toThrow(
      `agg.${name} got "12", which is no number`,
    );
  },
);

describe('agg.quantile', () => {
  test('interpolates between the two nearest values', () => {
    const at = (q) => resultOf(agg.quantile(q, n), of(40, 10, 100, 20, 30));
    expect([0, 0.125, 0.5, 0.875, 1].map(at)).toEqual([10, 15, 30, 70, 100]);
  });

  test('is infinite where one of the two nearest values is', () => {
    const at = (q) => resultOf(agg.quantile(q, n), of(-Infinity, 1, Infinity));
    expect([0, 0.25, 0.5, 0.75, 1].map(at)).toEqual([-Infinity, -Infinity, 1, Infinity, Infinity]);
  });

  test('past exactUpTo is right to within 0.5%, merged or not', () => {
    const lists = fc.array(fc.double({ min: 1e-6, max: 1e9, noNaN: true }), { minLength: 11, maxLength: 60 });
    const property = (list, sign, percent, cut) => {
      const records = of(...list.map((number) => sign * number));
      const rough = agg.quantile(percent / 100, n, { exactUpTo: 10 });
      const result = resultOf(rough, records);
      const merged = rough.merge(gather(rough, records.slice(0, cut)), gather(rough, records.slice(cut)));
      deepStrictEqual(rough.result(merged), result);
      return Math.abs(result / resultOf(agg.quantile(percent / 100, n), records) - 1) <= 0.005;
    };
    fc.assert(fc.property(lists, fc.constantFrom(1, -1), fc.nat(100), fc.nat(30), property));
  });

  test('past exactUpTo stops growing', () => {
    const records = Array.from({ length: 50_000 }, (_, time) => ({ n: 100 + (time % 1000) / 10, time }));
    expect(gather(agg.quantile(0.5, n), records).counts.size).toBeLessThan(80);
  });
});

describe('an aggregator of the user’s own', () => {
  const text = {
    create: () => '',
    add: (all, value, time) => `${all}${value}@${time} `,
    result: (all) => all.trim(),
  };

  test.each([
    ['sliding windows', slidingWindow(20, 10), ['b@5 a@1', 'b@5 a@1']],
    ['sessions', sessionWindow(10), ['b@5 a@1']],
  ])('needs no merge for %s', (_name, assigner, expected) => {
    const pipeline = testPipeline(pipe(assigner, aggregate({ text })))
      .record('b', 5)
      .record('a', 1)
      .complete();
    expect(pipeline.output.map(({ value }) => value.text)).toEqual(expected);
  });

  test('may be an instance of a class, and may hand the same start to every window', () => {
    class Listing {
      start = [];
      create() {
        return this.start;
      }
      add(list, value) {
        return (list.push(value), list);
      }
      result(list) {
        return list;
      }
    }
    const pipeline = testPipeline(pipe(tumblingWindow(10), aggregate({ list: new Listing() })));
    const { output } = pipeline.record('a', 1).record('b', 11).complete();
    expect(output.map(({ value }) => value.list)).toEqual([['a'], ['b']]);
  });

  test('that returns nothing from add is told so', () => {
    const forgetful = {
      create: () => [],
      add: (list, value) => void list.push(value),
      result: (list) => list,
    };
    const pipeline = testPipeline(pipe(tumblingWindow(10), aggregate({ all: forgetful })));
    expect(() => pipeline.record('a', 1).complete()).toThrow(/all\.add returned nothing/);
  });
});

test.each([[['__proto__']], [['toString', '__proto__', 'create', 'b', 'a']]])(
  'results have the fields %j, in the order given',
  (names) => {
    const aggregators = Object.fromEntries(names.map((name) => [name, agg.count()]));
    const [{ value }] = testPipeline(pipe(tumblingWindow(10), aggregate(aggregators)))
      .record('a', 1)
      .restart()
      .complete().output;
    expect(Object.entries(value)).toEqual(names.map((name) => [name, 1]));
  },
);

test('on a stream of numbers, an aggregator needs no function', () => {
  const all = [agg.sum(), agg.avg(), agg.min(), agg.max(), agg.topK(2), agg.quantile(0.5)];
  expect(all.map((aggregator) => resultOf(aggregator, [1, 6, 2]))).toEqual([9, 3, 1, 6, [6, 2], 2]);
});
