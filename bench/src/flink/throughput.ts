import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { WorkloadName } from '../harness/events.ts';
import { checkTotals, type Measurement } from '../harness/measure.ts';
import { runOnFlink } from './java.ts';

const PROGRAM = new URL('Throughput.java', import.meta.url);

/** Flink's rate on a workload. The suites of one `npm run bench` share each figure, as it takes a while. */
export function measureFlink(workload: WorkloadName, subtasks: number, records: number): Measurement {
  const args = [workload, String(subtasks), String(records)];
  const folder = process.env.MILLRACE_BENCH_RUN;
  const kept = folder && join(folder, `flink-${args.join('-')}.json`);
  if (kept && existsSync(kept)) return JSON.parse(readFileSync(kept, 'utf8')) as Measurement;

  const line = runOnFlink(PROGRAM, args).trim().split('\n').at(-1) ?? '';
  if (kept) writeFileSync(kept, line);
  return JSON.parse(line) as Measurement;
}

/** The better of Flink's rates with one and with two subtasks. */
export function bestOfFlink(workload: WorkloadName, records: number): Measurement {
  const one = measureFlink(workload, 1, records);
  const two = measureFlink(workload, 2, records);
  checkTotals(`${workload} on Flink with two subtasks`, two, one);
  return one.perSecond > two.perSecond ? one : two;
}
