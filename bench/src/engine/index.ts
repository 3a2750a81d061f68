import {
  checkTotals,
  inFreshProcess,
  measureFlink,
  printTable,
  rate,
  ratio,
  recordsOf,
  WORKLOAD_NAMES,
  type Row,
} from '../harness/index.ts';
import type { Contender, measureContender } from './contenders.ts';

const CONTENDERS = new URL('contenders.ts', import.meta.url);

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

    const rateOf = async (contender: Contender): Promise<number> => {
      const measured = await inFreshProcess<typeof measureContender>(
        CONTENDERS,
        'measureContender',
        contender,
        workload,
        records,
      );
      checkTotals(`${workload} with ${contender}`, measured, one);
      return measured.perSecond;
    };
    const fresh = await rateOf('millrace');
    const used = await rateOf('millrace after other pipelines');
    const loop = await rateOf('hand-written loop');
    const plain = await rateOf('plain RxJS');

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
  printTable('Beside other JavaScript (all gave these results)', besideJavaScript);
}
