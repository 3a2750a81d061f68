import { checkCount } from '#core';
import { evictor, type Evictor, type EvictorOptions } from './evictor.ts';

/** Keeps the last `records` to have arrived. */
export function count<T>(records: number, options: EvictorOptions = {}): Evictor<T> {
  checkCount('evictors.count', 'the count', records, 0);
  return evictor('evictors.count', options, (entries) =>
    entries.slice(Math.max(entries.length - records, 0)),
  );
}
