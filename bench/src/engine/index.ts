import {
  byHand,
  checkTotals,
  inFreshProcess,
  measureFlink,
  printTable,
  rate,
  ratio,
  recordsOf,
  WORKLOAD_NAMES,
  type Row,
  type Totals,
} from '../harness/index.ts';
import type { Contender, measureContender } from './contenders.ts';

const CONTENDERS = new URL('contenders.ts', import.meta.url);

/** With this many keys `groupBy` is so slow that the whole inputs would take it minutes. */
const MOST_FOR_RXJS = 2_000_000;

/** The four workloads, embedded and on one thread, beside Flink, a hand-written loop and plain RxJS. */
export async function run({ quick }: { quick: boolean }): Promise<void> {
  const besideFlink: Row[] = [];
  const besideJavaScript: Row[] = [];

  for (const workload of WORKLOAD_NAMES) {
    const records = recordsOf(workload, quick);
    console.error(`Measuring ${workload}...`);
    const [one, two] = [measureFlink(workload, 1, records), measureFlink(workload, 2, records)];
    checkTotals(`${workload} on Flink with two subtasks`, two, one);
    const flink = Math.max(one.perSecond, two.perSecond);

    const rateOf = async (contender: Contender, count = records, expected: Totals = one): Promise<number> => {
      const measured = await inFreshProcess<typeof measureContender>(
        CONTENDERS,
        'measureContender',
        contender,
        workload,
        count,
      );
      checkTotals(`${workload} with ${contender}`, measured, expected);
      return measured.perSecond;
    };
    const fresh = await rateOf('millrace');
    const used = await rateOf('millrace after other pipelines');
    const loop = await rateOf('hand-written loop');
    const fewer = Math.min(records, MOST_FOR_RXJS);
    const plain = await rateOf('plain RxJS', fewer, byHand(workload, fewer));

    besideFlink.push({
      workload,
      'Flink, 1 subtask': rate(one.perSecond),
      'Flink, 2 subtasks': rate(two.perSecond),
      millrace: rate(fresh),
      "to Flink's better": ratio(fresh, flink),
      'after other pipelines': `${rate(used)}, ${ratio(used, flink)}`,
    });
    besideJavaScript.push({
      workload,
      records,
      results: one.results,
      checksum: one.checksum,
      'hand-written loop': rate(loop),
      'millrace to it': ratio(fresh, loop),
      'plain RxJS': rate(plain),
      'millrace to that': ratio(fresh, plain),
    });
  }
  printTable('Embedded, on one thread, beside Flink', besideFlink);
  printTable('Beside other JavaScript (plain RxJS on at most 2,000,000 records)', besideJavaScript);
}
