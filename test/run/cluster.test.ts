import { expect, onTestFinished, test } from 'vitest';
import { startNatsServer } from '../../scripts/nats-server.ts';
import { millraceRun, until } from './command.support.ts';
import { ledger, LEDGER_JOB } from './ledger.support.ts';

test('with --nats, --workers 2 brings two nodes, which leave together on SIGTERM and carry on later', async () => {
  const server = await startNatsServer();
  onTestFinished(() => server.stop());
  const books = ledger(12_000);
  const args = [LEDGER_JOB, '--nats', server.url, '--workers', '2', '--checkpoint-every', '50ms'];

  const first = millraceRun(args, books.at(), { SHARED: 'yes', PAUSE_EVERY: '1', SHOW_THREADS: 'yes' });
  await until(() => expect(new Set(first.output.stdout.trimEnd().split('\n')).size).toBe(2));
  first.child.kill('SIGTERM');
  expect((await first.ended).code, first.output.stderr).toBe(0);

  const { code, stderr } = await millraceRun(args, books.at(), { SHARED: 'yes' }).ended;
  expect(code, stderr).toBe(0);
  books.expectExact();
});
