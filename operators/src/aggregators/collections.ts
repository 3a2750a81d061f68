// Aggregators whose memory grows with the records, or with their distinct values.
import { keyId, keyText, type KeyId } from '#core';
import { builtIn, picker, type Aggregator, type OrMissing } from './aggregator.ts';

/** The records, or a part of each, in order of arrival. Sessions that merge are joined in order of time. */
export function collect<T, V = T>(of?: (value: T) => V): Aggregator<T, V[]> {
  const pick = picker('collect', of);
  return builtIn<T, V[], V[]>({
    description: 'collect',
    isCompact: false,
    needsOrder: true,
    create: () => [],
    add(list, value) {
      list.push(pick(value));
      return list;
    },
    merge(a, b) {
      for (const item of b) a.push(item);
      return a;
    },
    result: (list) => list.slice(),
    copy: (list) => list.slice(),
  });
}

/** The exact number of distinct values, compared like keys. Missing values are left out. */
export function countDistinct<T>(of?: (value: T) => unknown): Aggregator<T, number> {
  const pick = picker('countDistinct', of);
  return builtIn<T, number, Set<KeyId>>({
    description: 'countDistinct',
    isCompact: false,
    create: () => new Set(),
    add(seen, value) {
      const id = keyId(pick(value));
      return id === undefined || id === null ? seen : seen.add(id);
    },
    merge(a, b) {
      for (const id of b) a.add(id);
      return a;
    },
    result: (seen) => seen.size,
    copy: (seen) => new Set(seen),
  });
}

interface Tally<V> {
  readonly value: V;
  count: number;
  since: number;
}

/** The commonest value, compared like keys; of several, the one seen earliest in time. Missing values are left out. */
export function mostFrequent<T, V = T>(of?: (value: T) => V): Aggregator<T, OrMissing<V, NonNullable<V>>> {
  const pick = picker('mostFrequent', of);
  type Tallies = Map<KeyId, Tally<V>>;
  function note(tallies: Tallies, id: KeyId, value: V, count: number, since: number): Tallies {
    const tally = tallies.get(id);
    if (!tally) return tallies.set(id, { value, count, since });
    tally.count += count;
    tally.since = Math.min(tally.since, since);
    return tallies;
  }
  function merge(a: Tallies, b: Tallies): Tallies {
    for (const [id, { value, count, since }] of b) note(a, id, value, count, since);
    return a;
  }
  const beats = (a: Tally<V>, b: Tally<V>): boolean =>
    (a.count - b.count || b.since - a.since || (keyText(a.value) < keyText(b.value) ? 1 : -1)) > 0;

  return builtIn<T, NonNullable<V>, Tallies>({
    description: 'mostFrequent',
    isCompact: false,
    create: () => new Map(),
    add(tallies, record, timestamp) {
      const value = pick(record);
      return value === undefined || value === null
        ? tallies
        : note(tallies, keyId(value), value, 1, timestamp);
    },
    merge,
    result(tallies) {
      let best: Tally<V> | undefined;
      for (const tally of tallies.values()) if (!best || beats(tally, best)) best = tally;
      return best?.value as NonNullable<V>;
    },
    copy: (tallies) => merge(new Map(), tallies),
  });
}
