import { agg, aggregate, mapValues, slidingWindow, values } from 'millrace';
import { byHand, checkTotals, events, keyed, measure, totalsOf, type Measurement } from '../harness/index.ts';

// Few keys, so that the time goes into the records and not into the results, whose number must grow.
const KEYS = 100;
const SLIDE_MS = 100;

/** Sums over windows of `slices` slides. */
export async function overlap(slices: number, records: number): Promise<Measurement> {
  const sums = keyed(events(records, KEYS)).pipe(
    slidingWindow(slices * SLIDE_MS, SLIDE_MS),
    aggregate({ sum: agg.sum((event) => event.value) }),
    mapValues((result) => result.value.sum),
    values(),
  );
  const measured = await measure(records, () => totalsOf(sums));
  // Every record is in `slices` windows.
  const checksum = slices * byHand('tumbling', records, KEYS).checksum;
  checkTotals(`size/slide of ${slices}`, measured, { results: measured.results, checksum });
  return measured;
}
