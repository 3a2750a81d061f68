import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  bestOfFlink,
  checkTotals,
  printTable,
  rate,
  ratio,
  recordsOf,
  WORKLOAD_NAMES,
  type Measurement,
  type Row,
  type WorkloadName,
} from '../harness/index.ts';
import type { EchoJob } from './node.ts';
import { nextReport, runningOn, withCluster } from './nodes.ts';
import { Pinger } from './pinger.ts';

const PINGS_PER_SECOND = 10_000;
const PINGS_PER_SECOND_IN_A_FAULT = 500;
const WARM_UP_MS = 2_000;
const GIVE_UP_MS = 60_000;

const FAULTS = [
  ['a worker leaves', 'worker', 'SIGTERM'],
  ['the coordinator leaves', 'coordinator', 'SIGTERM'],
  ['a worker is killed', 'worker', 'SIGKILL'],
  ['the coordinator is killed', 'coordinator', 'SIGKILL'],
  ['the coordinator freezes, as when its machine is lost', 'coordinator', 'SIGSTOP'],
] as const;

type Roles = Record<'coordinator' | 'worker', ChildProcess>;

export async function run({ quick }: { quick: boolean }): Promise<void> {
  const rates: Row[] = [];
  for (const workload of WORKLOAD_NAMES) rates.push(await compare(workload, quick));
  printTable('Two node processes and a NATS server, with a checkpoint every second', rates);
  printTable('Delay from natsSource through keyed state to natsSink, on two nodes', [
    await measureDelay(quick ? 2 : 10),
  ]);
  const outages: Row[] = [];
  for (const [fault, role, signal] of FAULTS.filter(([, role]) => !quick || role === 'worker')) {
    outages.push({ fault, signal, 'longest wait (s)': await measureOutage(role, signal) });
  }
  printTable(
    'The longest that a record waits between two streams, on two nodes with default settings',
    outages,
  );
}

/** The better of two runs, as Flink's figure is. */
async function compare(workload: WorkloadName, quick: boolean): Promise<Row> {
  const records = recordsOf(workload, quick);
  const flink = bestOfFlink(workload, records);
  let best = 0;
  for (let runs = quick ? 1 : 2; runs > 0; runs--) {
    const ours = await measureRate(workload, records);
    checkTotals(`${workload} over NATS`, ours, flink);
    best = Math.max(best, ours.perSecond);
  }
  return {
    workload,
    records,
    millrace: rate(best),
    Flink: rate(flink.perSecond),
    ratio: ratio(best, flink.perSecond),
  };
}

/** From the first record read until the job has finished on every node. All processes share one clock. */
export function measureRate(workload: WorkloadName, records: number): Promise<Measurement> {
  return withCluster(async (start) => {
    const nodes = await start(2, workload, String(records));
    const reports = await Promise.all(nodes.map((node) => nextReport(node, 'done')));
    if (reports.some(({ results }) => results === 0)) throw new Error('A node had no share of the work.');
    const sum = (field: 'results' | 'checksum'): number =>
      reports.reduce((total, one) => total + one[field], 0);
    const elapsedMs =
      Math.max(...reports.map(({ lastAt }) => lastAt)) - Math.min(...reports.map(({ firstAt }) => firstAt));
    return { results: sum('results'), checksum: sum('checksum'), perSecond: (records * 1000) / elapsedMs };
  });
}

export function measureDelay(seconds: number): Promise<Row> {
  return withEcho('plain', async (pinger) => {
    const from = performance.now() + WARM_UP_MS;
    await pinger.send(PINGS_PER_SECOND, () => performance.now() > from + seconds * 1000);
    const answers = await pinger.allAnswers(GIVE_UP_MS);
    const delays = Float64Array.from(
      answers.filter(({ sentAt }) => sentAt > from),
      ({ delayMs }) => delayMs,
    ).sort();
    const quantile = (share: number): number => delays[Math.floor(share * delays.length)]!;
    return {
      'records/s': PINGS_PER_SECOND,
      'median (ms)': quantile(0.5),
      '99th percentile (ms)': quantile(0.99),
    };
  });
}

/** In seconds. It includes the wait for a checkpoint, which a record has without any fault too. */
export function measureOutage(role: keyof Roles, signal: NodeJS.Signals): Promise<number> {
  return withEcho('durable', async (pinger, roles) => {
    let end = performance.now() + GIVE_UP_MS;
    const sending = pinger.send(PINGS_PER_SECOND_IN_A_FAULT, () => performance.now() > end);
    await sleep(1_500);
    roles[role].kill(signal);
    await Promise.race([runningOn(role === 'worker' ? roles.coordinator : roles.worker, 1), sending]);
    end = performance.now() + 200;
    await sending;
    const answers = await pinger.allAnswers(GIVE_UP_MS);
    return answers.reduce((longest, { delayMs }) => Math.max(longest, delayMs), 0) / 1000;
  });
}

function withEcho<T>(job: EchoJob, use: (pinger: Pinger, roles: Roles) => Promise<T>): Promise<T> {
  return withCluster(async (start, url) => {
    const pinger = await Pinger.connect(url);
    try {
      if (job === 'durable') await pinger.addStreams();
      const nodes = await start(2, job);
      const [report] = await Promise.all(nodes.map((node) => runningOn(node, 2)));
      const [coordinator, worker] = report!.coordinates ? nodes : nodes.toReversed();
      return await use(pinger, { coordinator: coordinator!, worker: worker! });
    } finally {
      await pinger.close();
    }
  });
}
