import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { byHand, checkTotals, printTable, rate, ratio, type Row } from '../harness/index.ts';
import type { Report } from './dashboard-job.ts';

const COMMAND = fileURLToPath(new URL('../../../dist/cli/src/main.js', import.meta.url));
const JOB = fileURLToPath(new URL('dashboard-job.ts', import.meta.url));
const TARGET = 0.05;

type Mode = 'alone' | 'watched' | 'profiled';

interface Load {
  readonly keys: number;
  readonly records: number;
}

/** Each run lasts for a few of the dashboard's updates. The second load makes `explain()` costly. */
const LOADS: readonly Load[] = [
  { keys: 10_000, records: 8_000_000 },
  { keys: 500_000, records: 1_000_000 },
];

export async function measureDashboard(quick: boolean): Promise<void> {
  const pairs = quick ? 1 : 3;
  const rows: Row[] = [];
  for (const load of LOADS) rows.push(await compare(load, pairs));
  printTable(`millrace run, alone and with a viewer on its dashboard: the best of ${pairs} each`, rows);
}

/**
 * Two runs of one job can differ by more than the target. So the verdict rests on a profile of one watched run,
 * and the rates beside it would show a cost that a profile misses, such as more garbage to collect.
 */
async function compare(load: Load, pairs: number): Promise<Row> {
  const expected = byHand('tumbling', load.records, load.keys);
  const run = async (mode: Mode): Promise<Report> => {
    const report = await runCommand(load, mode);
    checkTotals(`The job with ${load.keys} keys, ${mode},`, report, expected);
    return report;
  };
  const rates = { alone: [] as number[], watched: [] as number[] };
  const order: (keyof typeof rates)[] = ['alone', 'watched'];
  // They take turns to go first, so that a machine whose speed drifts favours neither.
  for (let pair = 0; pair < pairs; pair++) {
    for (const mode of order.reverse()) rates[mode].push((await run(mode)).perSecond);
  }
  const { dashboardShare } = await run('profiled');
  if (!dashboardShare) throw new Error('The profile holds no sample of the dashboard.');

  const [alone, watched] = [Math.max(...rates.alone), Math.max(...rates.watched)];
  return {
    keys: load.keys,
    alone: rate(alone),
    watched: rate(watched),
    ratio: ratio(watched, alone),
    'spread, alone': pairs > 1 ? percent(1 - Math.min(...rates.alone) / alone) : '',
    "dashboard's share of the time": percent(dashboardShare),
    target: `under ${percent(TARGET)}, ${dashboardShare < TARGET ? 'met' : 'MISSED'}`,
  };
}

function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

async function runCommand({ keys, records }: Load, mode: Mode): Promise<Report> {
  const withViewer = mode !== 'alone';
  const child = spawn(process.execPath, [COMMAND, 'run', JOB, ...(withViewer ? ['--ui', '0'] : [])], {
    env: { ...process.env, BENCH_KEYS: String(keys), BENCH_RECORDS: String(records), BENCH_MODE: mode },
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
  return JSON.parse(await output) as Report;
}
