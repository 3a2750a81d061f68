// Checks `millrace window` on a USGS earthquake catalogue, which is not part of this repository.
// Usage: npm run build && tsx test/window/catalogue.ts CATALOGUE.csv
import { deepStrictEqual, ok, strictEqual } from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { Temporal } from 'temporal-polyfill';
import { jsonLines, outcomeOf, shuffled, start } from './command.support.ts';

const ZONE = 'America/Los_Angeles';
const FIGURES = 'count,sum:mag,avg:depth,min:mag,max:mag,first:id,last:id,distinct:magType,p50:mag,p95:depth';
const WINDOWS = ['--tumbling 1h', '--sliding 1d/6h', '--session 30m', `--calendar week --tz ${ZONE}`];

async function windows(path: string, flags: string): Promise<string> {
  const { code, stdout, stderr } = await outcomeOf(
    start(['window', path, '--time', 'time', ...flags.split(' ')]),
  );
  strictEqual(code, 0, stderr);
  ok(stderr.includes(' 0 skipped, 0 late') && stdout !== '', stderr);
  return stdout;
}

async function checkShuffled(path: string, folder: string): Promise<void> {
  const [header, ...rows] = readFileSync(path, 'utf8').trimEnd().split('\n');
  const mixed = join(folder, 'shuffled.csv');
  writeFileSync(mixed, [header, ...shuffled(rows, 1)].join('\n'));
  for (const window of WINDOWS) {
    const flags = `--key net --agg ${FIGURES} ${window}`;
    const inOrder = await windows(path, flags);
    strictEqual(await windows(mixed, flags), inOrder);
    console.log(`ok: ${window} gives the same ${jsonLines(inOrder).length} results when shuffled`);
  }
}

/** DuckDB reads the file and Temporal finds the days, so that no code of ours is involved. */
async function checkDays(path: string): Promise<void> {
  const connection = await (await DuckDBInstance.create()).connect();
  const times = await connection.runAndReadAll(
    'SELECT time FROM read_csv($1, all_varchar = true) ORDER BY 1',
    [path],
  );
  const days = new Map<string, { start: string; end: string; count: number }>();
  const iso = (time: Temporal.ZonedDateTime) => new Date(time.epochMilliseconds).toISOString();
  for (const [time] of times.getRows()) {
    const day = Temporal.Instant.from(time as string)
      .toZonedDateTimeISO(ZONE)
      .startOfDay();
    if (!days.has(iso(day)))
      days.set(iso(day), { start: iso(day), end: iso(day.add({ days: 1 })), count: 0 });
    days.get(iso(day))!.count++;
  }
  deepStrictEqual(jsonLines(await windows(path, `--calendar day --tz ${ZONE}`)), [...days.values()]);
  console.log(`ok: the counts of ${days.size} days in ${ZONE} match`);
}

const [path] = process.argv.slice(2);
ok(path, 'Give the path of the catalogue.');
const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
try {
  await checkShuffled(path, folder);
  await checkDays(path);
} finally {
  rmSync(folder, { recursive: true });
}
