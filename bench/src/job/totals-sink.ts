import { callbackSink, type Sink } from 'millrace/actors';
import type { Totals } from '../harness/index.ts';

/** A sink that counts and sums its numbers. */
export function totalsSink(): { sink: Sink<number>; totals: Totals } {
  const totals = { results: 0, checksum: 0 };
  const sink = callbackSink((value: number) => {
    totals.results++;
    totals.checksum += value;
  });
  return { sink, totals };
}
