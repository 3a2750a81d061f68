import {
  agg,
  aggregate,
  createRuntime,
  eventTime,
  keyBy,
  named,
  tumblingWindow,
  withRuntime,
} from 'millrace';
import type { WindowResult } from 'millrace';
import { Subject } from 'rxjs';
import { printTable, type Row } from '../harness/index.ts';

const KEYS = 10_000;
const CHANGED = 100;
const TARGET_MS = 1;

type Rows = readonly WindowResult<{ count: number }, string>[];

export async function measureResults(quick: boolean): Promise<void> {
  const updates = quick ? 300 : 3000;
  printTable(`results() over ${KEYS} keys, of which ${CHANGED} change in each update`, [
    await timeUpdates(updates, false),
    await timeUpdates(updates, true),
  ]);
}

/** An update lasts from its first record until the observer has the new rows. */
async function timeUpdates(updates: number, observed: boolean): Promise<Row> {
  const keys = Array.from({ length: KEYS }, (_, index) => `key-${index}`);
  const input = new Subject<string>();
  const runtime = createRuntime();
  const subscription = input
    .pipe(
      eventTime(() => 0),
      keyBy((key) => key),
      tumblingWindow('1h'),
      aggregate({ count: agg.count() }),
      named('counts'),
      withRuntime(runtime),
    )
    .subscribe();
  for (const key of keys) input.next(key);
  let rows: Rows = [];
  if (observed)
    subscription.add(runtime.results<{ count: number }, string>('counts').subscribe((next) => (rows = next)));

  const times: number[] = [];
  for (let update = 1; update <= updates; update++) {
    const before = rows;
    const started = performance.now();
    // A prime stride spreads each update's keys over the whole table.
    for (let index = 0; index < CHANGED; index++)
      input.next(keys[((update * CHANGED + index) * 7919) % KEYS]!);
    await Promise.resolve();
    times.push(performance.now() - started);
    if (observed && rows === before) throw new Error('results() had not emitted when the update was timed.');
    if (observed && update % 100 === 0) check(before, rows, KEYS + update * CHANGED);
  }
  subscription.unsubscribe();

  const mean = times.reduce((sum, time) => sum + time) / updates;
  return {
    'results()': observed ? 'observed' : 'not observed',
    mean: `${mean.toFixed(3)} ms`,
    p99: `${times.sort((a, b) => a - b)[Math.floor(updates * 0.99)]!.toFixed(3)} ms`,
    target: observed ? `mean under ${TARGET_MS} ms, ${mean < TARGET_MS ? 'met' : 'MISSED'}` : '',
  };
}

function check(before: Rows, rows: Rows, records: number): void {
  const old = new Set(before);
  const changed = rows.filter((row) => !old.has(row)).length;
  const counted = rows.reduce((sum, row) => sum + row.value.count, 0);
  if (rows.length === KEYS && changed === CHANGED && counted === records) return;
  throw new Error(
    `results() gave ${rows.length} rows, ${changed} of them new, counting ${counted} records; ` +
      `it should give ${KEYS}, ${CHANGED} and ${records}.`,
  );
}
