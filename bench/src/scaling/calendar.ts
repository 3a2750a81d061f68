import {
  agg,
  aggregate,
  calendarWindow,
  eventTime,
  keyBy,
  mapValues,
  toMillis,
  tumblingWindow,
  values,
} from 'millrace';
import { byHand, checkTotals, events, measure, totalsOf, type Measurement } from '../harness/index.ts';

const KEYS = 100;
const START = 1_700_000_000_000;

/**
 * Daily sums of the usual events, stretched over a year so that they meet both changes of the clock. Their
 * disorder is stretched too, to most of a day, so records keep going back and forth between two windows.
 */
export async function calendarDays(kind: 'tumbling' | 'calendar', records: number): Promise<Measurement> {
  const stretch = Math.ceil(toMillis('365d') / (records / 100));
  const sums = events(records, KEYS).pipe(
    eventTime((event) => START + (event.time - START) * stretch, { maxOutOfOrderness: 256 * stretch }),
    keyBy((event) => event.key),
    kind === 'calendar' ? calendarWindow('day', { timeZone: 'America/New_York' }) : tumblingWindow('1d'),
    aggregate({ sum: agg.sum((event) => event.value) }),
    mapValues((result) => result.value.sum),
    values(),
  );
  const measured = await measure(records, () => totalsOf(sums), 3);
  const { checksum } = byHand('tumbling', records, KEYS);
  checkTotals(`${kind} days`, measured, { results: measured.results, checksum });
  return measured;
}
