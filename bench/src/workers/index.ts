/** What worker threads gain over one thread, for costly and for cheap work per record. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runJobModule } from 'millrace/node';
import {
  byHand,
  checkTotals,
  eventIterable,
  inFreshProcess,
  printTable,
  rate,
  ratio,
  recordsOf,
  type Measurement,
  type Totals,
} from '../harness/index.ts';
import { costlyScore, type Setup } from './setup.ts';

const WORKERS = 2;
const RUNS = 2;
const COSTLY_RECORDS = 400_000;

interface Run extends Measurement {
  readonly startUpMs: number;
}

export async function run({ quick }: { quick: boolean }): Promise<void> {
  const rows = [];
  for (const workload of ['costly', 'tumbling', 'process'] as const) {
    const records = workload === 'costly' ? COSTLY_RECORDS / (quick ? 5 : 1) : recordsOf(workload, quick);
    const expected = workload === 'costly' ? costlyByHand(records) : byHand(workload, records);
    const one = await best(workload, records, undefined, expected);
    const many = await best(workload, records, WORKERS, expected);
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

async function best(
  workload: Setup['workload'],
  records: number,
  workers: number | undefined,
  expected: Totals,
): Promise<Run> {
  const runs: Run[] = [];
  while (runs.length < RUNS) {
    runs.push(await inFreshProcess<typeof runOnce>(import.meta.url, 'runOnce', workload, records, workers));
    checkTotals(`${workload} with ${workers ?? 'no'} workers`, runs.at(-1)!, expected);
  }
  return runs.reduce((one, other) => (other.perSecond > one.perSecond ? other : one));
}

/** The rate counts from when the module is loaded and the threads are up. */
export async function runOnce(workload: Setup['workload'], records: number, workers?: number): Promise<Run> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  const output = join(folder, 'out.jsonl');
  process.env['BENCH_SETUP'] = JSON.stringify({ workload, records, output } satisfies Setup);
  try {
    const called = performance.now();
    const handle = await runJobModule(new URL('job.ts', import.meta.url), {
      workers,
      checkpoints: { every: '1s' },
    });
    const started = performance.now();
    await handle.done;
    const perSecond = (records * 1000) / (performance.now() - started);
    const lines = readFileSync(output, 'utf8').trimEnd().split('\n');
    const checksum = lines.reduce((sum, line) => sum + Number(line), 0);
    return { results: lines.length, checksum, perSecond, startUpMs: started - called };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function costlyByHand(records: number): Totals {
  const scores: number[] = [];
  let checksum = 0;
  for (const { value } of eventIterable(records)) checksum += scores[value] ??= costlyScore(value);
  return { results: records, checksum };
}
