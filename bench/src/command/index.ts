import { deepStrictEqual, ok } from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { megabytes, printTable, rate, ratio } from '../harness/index.ts';
import { duckDb, execute, HOURLY_SUM, MAIN, miller, millrace, type Sums } from './contenders.ts';
import { writePayments } from './generate.ts';

const STARTS = 21;
/** Has the process report its own peak memory, in kilobytes. */
const REPORT_PEAK = `data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))`;

/** `millrace window` beside Miller and DuckDB. */
export async function run({ quick }: { quick: boolean }): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  const payments = (rows: number) => {
    const path = join(folder, `${rows}.csv`);
    writePayments(path, rows);
    return path;
  };
  try {
    const rows = quick ? 500_000 : 5_000_000;
    startUp(payments(100));
    const path = payments(rows);
    await speed(path, rows, quick ? 1 : 2);
    // Naming the file ten times gives ten times the rows, without 3 GB of disk.
    const peaks = [1, 10].map((copies) => peakMemory(Array<string>(copies).fill(path), rows * copies));
    printTable('millrace window: peak memory, over the same keys and windows', peaks);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function speed(path: string, rows: number, runs: number): Promise<void> {
  const contenders = { Miller: miller, 'millrace window': millrace, DuckDB: duckDb };
  const seconds = new Map<string, number>();
  let expected: Sums | undefined;
  for (let round = 0; round < runs; round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      const start = performance.now();
      const sums = await contender(path);
      seconds.set(name, Math.min(seconds.get(name) ?? Infinity, (performance.now() - start) / 1000));
      deepStrictEqual(sums, (expected ??= sums), `${name} and Miller disagree.`);
    }
  }
  printTable(
    `millrace window: the hourly sum per key of ${rows.toLocaleString('en-US')} rows of CSV`,
    [...seconds].map(([program, time]) => ({
      program,
      seconds: time,
      rows: rate(rows / time),
      'against Miller': ratio(seconds.get('Miller')!, time),
    })),
  );
}

function peakMemory(paths: readonly string[], rows: number): { rows: number; 'peak memory': string } {
  const { stderr } = execute(process.execPath, [
    '--import',
    REPORT_PEAK,
    MAIN,
    'window',
    ...paths,
    ...HOURLY_SUM,
  ]);
  ok(stderr.includes(`${rows.toLocaleString('en-US')} rows read, 0 skipped`), stderr);
  return { rows, 'peak memory': megabytes(Number(/peak (\d+)/.exec(stderr)![1]) * 1024) };
}

function startUp(path: string): void {
  const commands = [
    ['-e', ''],
    [MAIN, 'window', path, ...HOURLY_SUM],
  ];
  const times: number[][] = [[], []];
  for (let round = 0; round < STARTS; round++) {
    commands.forEach((args, index) => {
      const start = performance.now();
      execute(process.execPath, args);
      times[index]!.push(performance.now() - start);
    });
  }
  const [bare, ours] = times.map((all) => all.sort((a, b) => a - b)[STARTS >> 1]!) as [number, number];
  printTable('millrace window: a file of 100 rows', [
    {
      'bare node (ms)': Math.round(bare),
      'millrace window (ms)': Math.round(ours),
      ratio: ratio(ours, bare),
    },
  ]);
}
