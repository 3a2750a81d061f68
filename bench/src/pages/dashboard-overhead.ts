import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { byHand, checkTotals, printTable, rate, type Measurement, type Row } from '../harness/index.ts';

const COMMAND = fileURLToPath(new URL('../../../dist/cli/src/main.js', import.meta.url));
const JOB = fileURLToPath(new URL('dashboard-job.ts', import.meta.url));
const TARGET_PERCENT = 5;

interface Load {
  readonly keys: number;
  readonly records: number;
}

/** Each run lasts for several of the dashboard's updates. The second load makes `explain()` costly. */
const LOADS: readonly Load[] = [
  { keys: 10_000, records: 15_000_000 },
  { keys: 500_000, records: 2_000_000 },
];

export async function measureDashboard(quick: boolean): Promise<void> {
  const pairs = quick ? 1 : 4;
  const rows: Row[] = [];
  for (const { keys, records } of LOADS)
    rows.push(await compare({ keys, records: records / (quick ? 4 : 1) }, pairs));
  printTable(`millrace run, alone and with a viewer on its dashboard: the best of ${pairs} each`, rows);
}

async function compare(load: Load, pairs: number): Promise<Row> {
  const expected = byHand('tumbling', load.records, load.keys);
  const alone: number[] = [];
  const watched: number[] = [];
  for (let pair = 0; pair < pairs; pair++) {
    // They take turns to go first, so that a machine whose speed drifts favours neither.
    for (const withViewer of pair % 2 === 0 ? [false, true] : [true, false]) {
      const measured = await runCommand(load, withViewer);
      checkTotals(`The job with ${load.keys} keys`, measured, expected);
      (withViewer ? watched : alone).push(measured.perSecond);
    }
  }
  const [best, bestWatched] = [Math.max(...alone), Math.max(...watched)];
  const percentBelowBest = (perSecond: number): number => 100 * (1 - perSecond / best);
  const slowdown = percentBelowBest(bestWatched);
  return {
    keys: load.keys,
    alone: rate(best),
    watched: rate(bestWatched),
    slowdown: `${slowdown.toFixed(1)}%`,
    'spread of the runs alone': `${percentBelowBest(Math.min(...alone)).toFixed(1)}%`,
    target: `under ${TARGET_PERCENT}%, ${slowdown < TARGET_PERCENT ? 'met' : 'MISSED'}`,
  };
}

async function runCommand({ keys, records }: Load, withViewer: boolean): Promise<Measurement> {
  const child = spawn(process.execPath, [COMMAND, 'run', JOB, ...(withViewer ? ['--ui', '0'] : [])], {
    env: { ...process.env, BENCH_KEYS: String(keys), BENCH_RECORDS: String(records) },
  });
  const output = text(child.stdout);
  const log: string[] = [];
  let updates: Promise<string> | undefined;
  for await (const line of createInterface(child.stderr)) {
    log.push(line);
    const url = /"url":"(.*?)"/.exec(line)?.[1];
    if (url) updates = fetch(`${url}/updates`).then((response) => response.text());
  }
  if (!log.at(-1)?.includes('"status":"finished"')) throw new Error(`The job failed:\n${log.join('\n')}`);
  if (withViewer && !(await updates)?.includes('open window')) {
    throw new Error('The viewer saw nothing of the running job.');
  }
  return JSON.parse(await output) as Measurement;
}
