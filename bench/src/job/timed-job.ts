import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { directoryStore, runJobModule } from 'millrace/node';
import { checkTotals, inFreshProcess, type Measurement, type Totals } from '../harness/index.ts';
import { inScratchFolder } from './scratch.ts';
import type { Setup } from './setup.ts';

export const WORKERS = 2;
const RUNS = 2;

export interface Trial extends Omit<Setup, 'output'> {
  readonly workers?: number;
}

export interface TimedJob extends Measurement {
  readonly startUpMs: number;
}

/** The better of two runs, each in a new process, with a checkpoint on disk every second and output to a file. */
export async function timeJob(trial: Trial, expected: Totals): Promise<TimedJob> {
  const runs: TimedJob[] = [];
  while (runs.length < RUNS) {
    runs.push(await inFreshProcess<typeof runOnce>(import.meta.url, 'runOnce', trial));
    checkTotals(`${trial.workload} with ${trial.workers ?? 'no'} workers`, runs.at(-1)!, expected);
  }
  return runs.reduce((one, other) => (other.perSecond > one.perSecond ? other : one));
}

/** The rate counts from when the module is loaded and the threads are up, until the last output is committed. */
export function runOnce({ workload, records, workers }: Trial): Promise<TimedJob> {
  return inScratchFolder(async (folder) => {
    const output = join(folder, 'out.jsonl');
    process.env['BENCH_SETUP'] = JSON.stringify({ workload, records, output } satisfies Setup);
    const called = performance.now();
    const handle = await runJobModule(new URL('job-module.ts', import.meta.url), {
      workers,
      checkpoints: { store: directoryStore(join(folder, 'state')), every: '1s' },
    });
    const started = performance.now();
    await handle.done;
    const perSecond = (records * 1000) / (performance.now() - started);
    const lines = readFileSync(output, 'utf8').trimEnd().split('\n');
    const checksum = lines.reduce((sum, line) => sum + Number(line), 0);
    return { results: lines.length, checksum, perSecond, startUpMs: started - called };
  });
}
