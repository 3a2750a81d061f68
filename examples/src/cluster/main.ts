// Starts a NATS server and three nodes of job.ts, kills the coordinator, and checks the totals: npm run cluster
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { clusterStatus, type ClusterStatus } from 'millrace/nats';
import { from } from 'rxjs';
import { startNatsServer } from '../../../scripts/nats-server.ts';
import { fraudAlerts } from '../payments/fraud.ts';
import { inEventTime, merchantMinutes, type MerchantMinute } from '../payments/pipelines.ts';
import { transactions, YUAN, type Transaction } from '../payments/transactions.ts';
import { collect, show } from '../show.ts';

const COMMAND = fileURLToPath(new URL('../../../dist/cli/src/main.js', import.meta.url));
const JOB = fileURLToPath(new URL('job.ts', import.meta.url));
const WAIT_MS = 90_000;

const server = await startNatsServer();
const connection = await connect({ servers: server.url });
const nodes = new Map<string, ChildProcess>();
process.once('exit', () => nodes.forEach((node) => node.kill('SIGKILL')));
try {
  await demonstrate([...transactions()]);
} finally {
  await Promise.all([...nodes.values()].map(stop));
  await connection.close();
  await server.stop();
}

async function demonstrate(payments: Transaction[]): Promise<void> {
  const { streams } = await jetstreamManager(connection);
  for (const name of ['PAYMENTS', 'TOTALS', 'ALERTS'])
    await streams.add({ name, subjects: [name.toLowerCase()] });
  console.log(`A NATS server listens at ${server.url}. Starting three nodes.`);
  for (const name of ['ash', 'birch', 'cedar']) nodes.set(name, startNode(name));
  const coordinator = report(await runningOn(3));

  const half = payments.length / 2;
  await publish(payments.slice(0, half));
  console.log(`Killing ${coordinator} with SIGKILL, after ${half} of ${payments.length} payments.`);
  nodes.get(coordinator)!.kill('SIGKILL');
  nodes.delete(coordinator);
  // The stream has no end, so a payment from the next day closes the last windows.
  const last = payments.at(-1)!;
  await publish([...payments.slice(half), { ...last, time: last.time + 86_400_000 }]);
  report(await runningOn(2));

  const embedded = inEventTime(from(payments));
  const totals = await expectIn('TOTALS', await collect(merchantMinutes(embedded)));
  const alerts = await expectIn('ALERTS', await collect(fraudAlerts(embedded)));
  showTakings(totals, payments);
  console.log(
    `\nAll ${totals.length} totals and ${alerts.length} alerts match an undisturbed run, each exactly once.`,
  );
}

function startNode(name: string): ChildProcess {
  const flags = ['--nats', server.url, '--node-name', name, '--checkpoint-every', '500ms', '--log', 'error'];
  return spawn(process.execPath, [COMMAND, 'run', JOB, ...flags], { stdio: ['ignore', 'ignore', 'inherit'] });
}

async function stop(node: ChildProcess): Promise<void> {
  if (node.kill('SIGTERM')) await once(node, 'exit');
}

async function publish(payments: Transaction[]): Promise<void> {
  const client = jetstream(connection);
  for (let start = 0; start < payments.length; start += 50) {
    const some = payments.slice(start, start + 50);
    await Promise.all([
      sleep(30),
      ...some.map((payment) => client.publish('payments', JSON.stringify(payment))),
    ]);
  }
}

async function waitFor<T>(what: string, check: () => Promise<T | undefined>): Promise<T> {
  for (const deadline = Date.now() + WAIT_MS; Date.now() < deadline; await sleep(100)) {
    const result = await check();
    if (result !== undefined) return result;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

function runningOn(count: number): Promise<ClusterStatus> {
  return waitFor(`${count} nodes`, async () => {
    const status = await clusterStatus('payments', { connection });
    const working = status?.nodes.filter(({ role }) => role !== 'standby');
    return status?.status === 'running' && working?.length === count ? status : undefined;
  });
}

/** Gives the coordinator's name. */
function report({ nodes: members, attempt }: ClusterStatus): string {
  console.log(
    `Attempt ${attempt} runs on ${members.map(({ name, role }) => `${name} (${role})`).join(', ')}.`,
  );
  return members.find(({ role }) => role === 'coordinator')!.name;
}

/** Reads a stream once it is as long as `expected`, and throws unless it holds the same, in any order. */
async function expectIn<T>(stream: string, expected: T[]): Promise<T[]> {
  const { streams } = await jetstreamManager(connection);
  const length = await waitFor(`the output in ${stream}`, async () => {
    const { messages } = (await streams.info(stream)).state;
    return messages >= expected.length ? messages : undefined;
  });
  const texts: string[] = [];
  for (let seq = 1; seq <= length; seq++) texts.push((await streams.getMessage(stream, { seq }))!.string());
  if (!isDeepStrictEqual(texts.sort(), expected.map((value) => JSON.stringify(value)).sort())) {
    throw new Error(`The stream ${stream} differs from an undisturbed run.`);
  }
  return texts.map((text) => JSON.parse(text) as T);
}

function showTakings(totals: MerchantMinute[], payments: Transaction[]): void {
  const yuan = (amounts: number[]): string =>
    (amounts.reduce((sum, fen) => sum + fen, 0) / YUAN).toLocaleString('en-US', { minimumFractionDigits: 2 });
  show('Takings in yuan', [...new Set(totals.map(({ key }) => key))], (merchant) => ({
    merchant,
    'from the cluster': yuan(totals.filter(({ key }) => key === merchant).map(({ value }) => value.total)),
    'from the input': yuan(payments.filter((one) => one.merchant === merchant).map((one) => one.amountFen)),
  }));
}
