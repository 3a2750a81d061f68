/** What worker threads gain over one thread, for costly and for cheap work per record. */
import { byHand, eventIterable, printTable, rate, ratio, recordsOf, type Totals } from '../harness/index.ts';
import { costlyScore } from '../job/setup.ts';
import { timeJob, WORKERS } from '../job/timed-job.ts';

const COSTLY_RECORDS = 400_000;

export async function run({ quick }: { quick: boolean }): Promise<void> {
  const rows = [];
  for (const workload of ['costly', 'tumbling', 'process'] as const) {
    const records = workload === 'costly' ? COSTLY_RECORDS / (quick ? 5 : 1) : recordsOf(workload, quick);
    const expected = workload === 'costly' ? costlyByHand(records) : byHand(workload, records);
    const one = await timeJob({ workload, records }, expected);
    const many = await timeJob({ workload, records, workers: WORKERS }, expected);
    rows.push({
      workload,
      records,
      'one thread': rate(one.perSecond),
      [`${WORKERS} workers`]: rate(many.perSecond),
      ratio: ratio(many.perSecond, one.perSecond),
      'extra start-up, ms': Math.round(many.startUpMs - one.startUpMs),
    });
  }
  printTable('Worker threads: one source, a checkpoint every second, output to a file', rows);
}

function costlyByHand(records: number): Totals {
  const scores: number[] = [];
  let checksum = 0;
  for (const { value } of eventIterable(records)) checksum += scores[value] ??= costlyScore(value);
  return { results: records, checksum };
}
