import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loggedUrl, until } from './command.support.ts';
import { jsonLines, ledger } from './ledger.support.ts';

test('a following job serves its dashboard and metrics, logs JSON, and stops on SIGTERM', async () => {
  const books = ledger(100);
  const running = books.run(['--ui', '0', '--metrics', '0', '--checkpoint-every', '20ms'], { FOLLOW: 'yes' });
  const [dashboard, metrics] = [await loggedUrl(running, 'dashboard'), await loggedUrl(running, 'metrics')];
  appendFileSync(books.at('in/even.jsonl'), jsonLines([{ id: 100, account: 'new', time: 600, amount: 5 }]));
  await until(() => expect(books.balances()).toContain('{"id":100,"balance":5}\n'));
  expect(await (await fetch(dashboard)).text()).toContain('<title>');
  await until(async () =>
    expect(await (await fetch(new URL('/metrics', metrics))).text()).toMatch(/"ledger"\} 101\n/),
  );

  const rival = await books.run(['--fresh', '--metrics', new URL(metrics).port]).ended;
  expect([rival.code, rival.stderr]).toEqual([1, expect.stringMatching(/^millrace: .*in use/)]);

  running.child.kill('SIGTERM');
  const { code, stderr } = await running.ended;
  const log = stderr
    .trimEnd()
    .split('\n')
    .map((line): unknown => JSON.parse(line));
  expect([code, log.at(-1)]).toEqual([0, expect.objectContaining({ status: 'stopped', recordsIn: 101 })]);
});
