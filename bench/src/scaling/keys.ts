import {
  agg,
  aggregate,
  keyBy,
  mapValues,
  record,
  tumblingWindow,
  values,
  watermark,
  type StreamElement,
} from 'millrace';
import { Subject } from 'rxjs';
import {
  byHand,
  checkTotals,
  events,
  measure,
  totalsOf,
  workloads,
  type Measurement,
} from '../harness/index.ts';

export async function manyKeys(keys: number, records: number): Promise<Measurement> {
  const measured = await measure(records, () =>
    totalsOf(workloads.tumbling(events(records, keys)).pipe(values())),
  );
  checkTotals(`${keys} keys`, measured, byHand('tumbling', records, keys));
  return measured;
}

/** Opens a window for each key, then times watermarks that move on but never reach their end. */
export async function idleWatermarks(keys: number, watermarks: number): Promise<Measurement> {
  const input = new Subject<StreamElement<number>>();
  const fired = totalsOf(
    input.pipe(
      keyBy((id) => id),
      tumblingWindow('1d'),
      aggregate({ count: agg.count() }),
      mapValues((result) => result.value.count),
      values(),
    ),
  );
  for (let id = 0; id < keys; id++) input.next(record(id, 0));

  let time = 0;
  const { perSecond } = await measure(watermarks, () => {
    for (let index = 0; index < watermarks; index++) input.next(watermark(time++));
    return { results: 0, checksum: 0 };
  });
  input.complete();
  const totals = await fired;
  checkTotals(`the windows of ${keys} keys`, totals, { results: keys, checksum: keys });
  return { ...totals, perSecond };
}
