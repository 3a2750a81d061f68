import { checkFunction, checkNumber } from '#core';
import { evictor, type Evictor, type EvictorOptions } from './evictor.ts';

/** Keeps the records that are closer than `threshold` to the last one to have arrived. */
export function delta<T>(
  threshold: number,
  distance: (value: T, last: T) => number,
  options: EvictorOptions = {},
): Evictor<T> {
  checkNumber('evictors.delta', 'the threshold', threshold);
  checkFunction('evictors.delta', 'the distance', distance);
  return evictor<T>('evictors.delta', options, (entries) =>
    entries.filter(({ value }) => !(distance(value, entries.at(-1)!.value) >= threshold)),
  );
}
