import { eventTime, intervalJoin, keyBy, mapValues, values, type DataStream } from 'millrace';
import { Subject } from 'rxjs';
import { checkTotals, measure, totalsOf, type Measurement } from '../harness/index.ts';

/**
 * Each side has a record every millisecond, all of one key, and each record has two partners. The
 * watermark trails by `buffered` milliseconds, and so that many records wait on either side.
 */
export async function hotKeyJoin(buffered: number, records: number): Promise<Measurement> {
  const onOneKey = (times: Subject<number>): DataStream<number, string> =>
    times.pipe(
      eventTime((time) => time, { maxOutOfOrderness: buffered }),
      keyBy(() => 'hot'),
    );
  const perSide = records / 2;

  const measured = await measure(records, () => {
    const [left, right] = [new Subject<number>(), new Subject<number>()];
    const totals = totalsOf(
      onOneKey(left).pipe(
        intervalJoin(onOneKey(right), { lower: 0, upper: 1 }),
        mapValues((pair) => pair.right - pair.left),
        values(),
      ),
    );
    for (let time = 0; time < perSide; time++) {
      left.next(time);
      right.next(time);
    }
    left.complete();
    right.complete();
    return totals;
  });
  checkTotals(`the join with ${buffered} buffered`, measured, {
    results: 2 * perSide - 1,
    checksum: perSide - 1,
  });
  return measured;
}
