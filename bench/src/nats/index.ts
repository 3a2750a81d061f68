import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  bestOfFlink,
  checkTotals,
  printTable,
  rate,
  ratio,
  recordsOf,
  type Measurement,
} from '../harness/index.ts';
import { nextReport, runningOn, withCluster } from './nodes.ts';
import { Pinger } from './pinger.ts';

const PINGS_PER_SECOND = 10_000;
const WARM_UP_MS = 2_000;
const GIVE_UP_MS = 60_000;

export async function run({ quick }: { quick: boolean }): Promise<void> {
  const records = recordsOf('tumbling', quick);
  const runs = [await measureTumbling(records), await measureTumbling(records)];
  const flink = bestOfFlink('tumbling', records);
  for (const one of runs) checkTotals('tumbling over NATS', one, flink);
  const best = Math.max(...runs.map(({ perSecond }) => perSecond));
  printTable('Two node processes and a NATS server, with a checkpoint every second', [
    {
      workload: 'tumbling',
      millrace: rate(best),
      Flink: rate(flink.perSecond),
      ratio: ratio(best, flink.perSecond),
    },
  ]);
  printTable('Delay from natsSource through keyed state to natsSink, on two nodes', [
    await measureDelay(quick ? 3 : 20),
  ]);
  printTable('The longest gap in the output when one of two nodes goes, with default settings', [
    { 'the coordinator': 'leaves (SIGTERM)', 'gap (s)': await measureGap('SIGTERM') },
    { 'the coordinator': 'is killed (SIGKILL)', 'gap (s)': await measureGap('SIGKILL') },
    { 'the coordinator': 'freezes (SIGSTOP)', 'gap (s)': await measureGap('SIGSTOP') },
  ]);
}

/** From the first record read until the job has finished on every node. All processes share one clock. */
export function measureTumbling(records: number): Promise<Measurement> {
  return withCluster(async (start) => {
    const nodes = await start(2, 'tumbling', String(records));
    const reports = await Promise.all(nodes.map((node) => nextReport(node, 'done')));
    if (reports.some(({ results }) => results === 0)) throw new Error('A node had no share of the work.');
    const sum = (field: 'results' | 'checksum'): number =>
      reports.reduce((total, one) => total + one[field], 0);
    const elapsedMs =
      Math.max(...reports.map(({ lastAt }) => lastAt)) - Math.min(...reports.map(({ firstAt }) => firstAt));
    return { results: sum('results'), checksum: sum('checksum'), perSecond: (records * 1000) / elapsedMs };
  });
}

export function measureDelay(seconds: number): Promise<Record<string, number>> {
  return withEcho(async (pinger) => {
    const from = performance.now() + WARM_UP_MS;
    await pinger.send(PINGS_PER_SECOND, () => performance.now() > from + seconds * 1000);
    await sleep(500);
    if (pinger.answers.length !== pinger.sent) {
      throw new Error(`${pinger.sent} pings got ${pinger.answers.length} answers.`);
    }
    const delays = Float64Array.from(
      pinger.answers.filter(({ at }) => at > from),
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

export function measureGap(signal: NodeJS.Signals): Promise<number> {
  return withEcho(async (pinger, coordinator, worker) => {
    const deadline = performance.now() + GIVE_UP_MS;
    let recovered = false;
    const sending = pinger.send(500, () => recovered || performance.now() > deadline);
    await sleep(500);
    coordinator.kill(signal);
    await Promise.race([runningOn(worker, 1), sending]);
    const resumedBy = performance.now();
    await sleep(500);
    recovered = true;
    await sending;
    const times = pinger.answers.map(({ at }) => at);
    if (!(times.at(-1)! > resumedBy)) throw new Error(`The output did not resume after ${signal}.`);
    return times.reduce((longest, at, index) => Math.max(longest, at - (times[index - 1] ?? at)), 0) / 1000;
  });
}

function withEcho<T>(
  use: (pinger: Pinger, coordinator: ChildProcess, worker: ChildProcess) => Promise<T>,
): Promise<T> {
  return withCluster(async (start, url) => {
    const [coordinator] = await start(1, 'echo');
    await runningOn(coordinator!, 1);
    const [worker] = await start(1, 'echo');
    await runningOn(worker!, 2);
    const pinger = await Pinger.connect(url);
    return use(pinger, coordinator!, worker!).finally(() => pinger.close());
  });
}
