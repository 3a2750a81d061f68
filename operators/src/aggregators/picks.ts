// Aggregators that pick records. Ties go by timestamp, so that a result does not depend on the order of arrival.
import { checkCount, checkFunction, checkOptionalFunction } from '#core';
import {
  builtIn,
  isPresent,
  picker,
  same,
  type Aggregator,
  type NumberOf,
  type OrMissing,
} from './aggregator.ts';

/** It is never changed, only replaced. */
interface Pick<V> {
  readonly rank: number;
  readonly timestamp: number;
  readonly value: V;
}

const beats = (rank: number, timestamp: number, other: Pick<unknown>): boolean =>
  rank > other.rank || (rank === other.rank && timestamp < other.timestamp);

function bestBy<T>(name: string, sign: number, by: NumberOf<T>): Aggregator<T, T> {
  checkFunction(`agg.${name}`, 'the argument', by);
  return builtIn<T, T, Pick<T> | undefined>({
    description: name,
    isCompact: true,
    create: () => undefined,
    add(best, value, timestamp) {
      const number = by(value);
      if (!isPresent(name, number) || Number.isNaN(number)) return best;
      return !best || beats(sign * number, timestamp, best)
        ? { rank: sign * number, timestamp, value }
        : best;
    },
    merge: (a, b) => (b && (!a || beats(b.rank, b.timestamp, a)) ? b : a),
    result: (best) => best?.value as T,
    copy: same,
  });
}

/** The record with the smallest value; of several, the earliest. */
export function minBy<T, N extends number | null | undefined>(
  by: (value: T) => N,
): Aggregator<T, OrMissing<N, T>> {
  return bestBy('minBy', -1, by);
}

/** The record with the largest value; of several, the earliest. */
export function maxBy<T, N extends number | null | undefined>(
  by: (value: T) => N,
): Aggregator<T, OrMissing<N, T>> {
  return bestBy('maxBy', 1, by);
}

function byTime<T, V>(name: 'first' | 'last', of: ((value: T) => V) | undefined): Aggregator<T, V> {
  checkOptionalFunction(`agg.${name}`, 'the argument', of);
  const replaces = (timestamp: number, held: { timestamp: number } | undefined): boolean =>
    !held || (name === 'first' ? timestamp < held.timestamp : timestamp >= held.timestamp);
  return builtIn<T, V, { readonly timestamp: number; readonly value: V } | undefined>({
    description: name,
    isCompact: true,
    create: () => undefined,
    add(held, record, timestamp) {
      if (!replaces(timestamp, held)) return held;
      const value = of ? of(record) : (record as unknown as V);
      return value === undefined || value === null ? held : { timestamp, value };
    },
    merge: (a, b) => (b && replaces(b.timestamp, a) ? b : a),
    result: (held) => held?.value as V,
    copy: same,
  });
}

/** The record with the lowest timestamp, or a part of it; of several, the first to arrive. Missing values are left out. */
export function first<T, V = T>(of?: (value: T) => V): Aggregator<T, OrMissing<V, NonNullable<V>>> {
  return byTime('first', of) as Aggregator<T, NonNullable<V>>;
}

/** The record with the highest timestamp, or a part of it; of several, the last to arrive. Missing values are left out. */
export function last<T, V = T>(of?: (value: T) => V): Aggregator<T, OrMissing<V, NonNullable<V>>> {
  return byTime('last', of) as Aggregator<T, NonNullable<V>>;
}

/** The `k` records with the largest values, largest first; among equals, the earliest. */
export function topK<T>(k: number, rankOf?: NumberOf<T>): Aggregator<T, T[]> {
  checkCount('agg.topK', 'k', k);
  const by = picker('topK', rankOf);
  function insert(top: Pick<T>[], pick: Pick<T>): Pick<T>[] {
    let [low, high] = [0, top.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (beats(pick.rank, pick.timestamp, top[middle]!)) high = middle;
      else low = middle + 1;
    }
    if (low < k) top.splice(low, 0, pick);
    if (top.length > k) top.pop();
    return top;
  }
  return builtIn<T, T[], Pick<T>[]>({
    description: `top ${k}`,
    isCompact: false,
    create: () => [],
    add(top, value, timestamp) {
      const rank = by(value);
      return isPresent('topK', rank) && !Number.isNaN(rank) ? insert(top, { rank, timestamp, value }) : top;
    },
    merge: (a, b) => b.reduce(insert, a),
    result: (top) => top.map(({ value }) => value),
    copy: (top) => top.slice(),
  });
}
