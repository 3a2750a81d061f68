import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';

export const MAIN = fileURLToPath(new URL('../../../dist/cli/src/main.js', import.meta.url));
export const HOURLY_SUM = '--time time --key merchant --tumbling 1h --agg sum:amount'.split(' ');

/** Sums in cents, by merchant and hour. */
export type Sums = Map<string, number>;

export function execute(program: string, args: readonly string[]): { stdout: string; stderr: string } {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    // Loading certificates would add to every start of Node, and so flatter the ratio to a bare one.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined },
  });
  if (error !== undefined) throw new Error(`Cannot run ${program}. Is it installed?`, { cause: error });
  if (status !== 0) throw new Error(`${program} failed: ${stderr}`);
  return { stdout, stderr };
}

function sumsOf(rows: readonly (readonly unknown[])[]): Sums {
  return new Map(
    rows.map(([key, hour, sum]) => [`${key as string} ${hour as string}`, Math.round(Number(sum) * 100)]),
  );
}

function parseLines(text: string): Record<string, string>[] {
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line) as Record<string, string>);
}

export function millrace(path: string): Sums {
  const { stdout } = execute(process.execPath, [MAIN, 'window', path, ...HOURLY_SUM]);
  return sumsOf(parseLines(stdout).map((row) => [row['key'], row['start']!.slice(0, 13), row['sum_amount']]));
}

/** Miller finds the hour by cutting the text, its fastest way, where millrace reads the time. */
export function miller(path: string): Sums {
  const steps = [
    'put',
    '$hour = truncate($time, 13)',
    'then',
    ...'stats1 -a sum -f amount -g merchant,hour'.split(' '),
  ];
  const { stdout } = execute('mlr', ['--icsv', '--ojsonl', ...steps, path]);
  return sumsOf(parseLines(stdout).map((row) => [row['merchant'], row['hour'], row['amount_sum']]));
}

export async function duckDb(path: string): Promise<Sums> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const result = await connection.runAndReadAll(
    `SELECT merchant, strftime(hour, '%Y-%m-%dT%H'), total FROM (
       SELECT merchant, date_trunc('hour', time) AS hour, sum(amount) AS total
       FROM read_csv($1, types = { 'time': 'TIMESTAMP' }) GROUP BY ALL)`,
    [path],
  );
  connection.closeSync();
  instance.closeSync();
  return sumsOf(result.getRows());
}
