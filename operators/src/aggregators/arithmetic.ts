import {
  builtIn,
  isPresent,
  picker,
  same,
  type Aggregator,
  type NumberOf,
  type OrMissing,
} from './aggregator.ts';

const plus = (a: number, b: number): number => a + b;

/** The number of records. */
export function count<T>(): Aggregator<T, number> {
  return builtIn<T, number, number>({
    description: 'count',
    isCompact: true,
    create: () => 0,
    add: (total) => total + 1,
    merge: plus,
    result: same,
    copy: same,
  });
}

/** The sum; 0 if there are no values. */
export function sum<T>(pick?: NumberOf<T>): Aggregator<T, number> {
  const of = picker('sum', pick);
  return builtIn<T, number, number>({
    description: 'sum',
    isCompact: true,
    create: () => 0,
    add(total, value) {
      const number = of(value);
      return isPresent('sum', number) ? total + number : total;
    },
    merge: plus,
    result: same,
    copy: same,
  });
}

/** The mean; `undefined` if there are no values. */
export function avg<T, N extends number | null | undefined = number>(
  pick?: (value: T) => N,
): Aggregator<T, OrMissing<N, number>> {
  const of = picker('avg', pick);
  return builtIn<T, number, { sum: number; count: number }>({
    description: 'avg',
    isCompact: true,
    create: () => ({ sum: 0, count: 0 }),
    add(totals, value) {
      const number = of(value);
      if (!isPresent('avg', number)) return totals;
      totals.sum += number;
      totals.count++;
      return totals;
    },
    merge: (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
    result: ({ sum, count }) => (count === 0 ? undefined : sum / count) as number,
    copy: ({ sum, count }) => ({ sum, count }),
  });
}

function extreme<T>(name: 'min' | 'max', pick: NumberOf<T> | undefined): Aggregator<T, number> {
  const of = picker(name, pick);
  const merge = (a: number | undefined, b: number | undefined): number | undefined =>
    a === undefined || b === undefined ? (a ?? b) : name === 'min' ? Math.min(a, b) : Math.max(a, b);
  return builtIn<T, number, number | undefined>({
    description: name,
    isCompact: true,
    create: () => undefined,
    add(best, value) {
      const number = of(value);
      return isPresent(name, number) ? merge(best, number) : best;
    },
    merge,
    result: (best) => best as number,
    copy: same,
  });
}

/** The smallest value; `undefined` if there is none. */
export function min<T, N extends number | null | undefined = number>(
  pick?: (value: T) => N,
): Aggregator<T, OrMissing<N, number>> {
  return extreme('min', pick);
}

/** The largest value; `undefined` if there is none. */
export function max<T, N extends number | null | undefined = number>(
  pick?: (value: T) => N,
): Aggregator<T, OrMissing<N, number>> {
  return extreme('max', pick);
}
