import { bestOfFlink, printTable, rate, ratio, recordsOf, WORKLOAD_NAMES } from '../harness/index.ts';
import { timeJob, WORKERS } from './timed-job.ts';

export async function besideFlink(quick: boolean): Promise<void> {
  const rows = [];
  for (const workload of WORKLOAD_NAMES) {
    console.error(`Measuring ${workload}...`);
    const records = recordsOf(workload, quick);
    const flink = bestOfFlink(workload, records);
    const one = await timeJob({ workload, records }, flink);
    const many = await timeJob({ workload, records, workers: WORKERS }, flink);
    rows.push({
      workload,
      "Flink's better": rate(flink.perSecond),
      'one thread': rate(one.perSecond),
      'to Flink': ratio(one.perSecond, flink.perSecond),
      [`${WORKERS} workers`]: rate(many.perSecond),
      'those to Flink': ratio(many.perSecond, flink.perSecond),
    });
  }
  printTable('A job with a checkpoint every second and output to a file, beside Flink with neither', rows);
}
