import { checkDuration, type Duration } from '#core';
import { evictor, type Evictor, type EvictorOptions } from './evictor.ts';

/** Keeps the records that are less than `duration` older than the window's newest. */
export function time<T>(duration: Duration, options: EvictorOptions = {}): Evictor<T> {
  const keepMs = checkDuration('evictors.time', 'the duration', duration);
  return evictor('evictors.time', options, (entries) => {
    const newest = entries.reduce((highest, { timestamp }) => Math.max(highest, timestamp), -Infinity);
    return entries.filter(({ timestamp }) => timestamp > newest - keepMs);
  });
}
