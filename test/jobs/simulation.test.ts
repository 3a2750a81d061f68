import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { agg, aggregate, eventTime, keyBy, mapAsync, processingTime, tumblingWindow } from 'millrace';
import {
  callbackSink,
  defineJob,
  iterableSource,
  jobTokens,
  observableSource,
  type CommitInfo,
} from 'millrace/actors';
import { fileSink } from 'millrace/node';
import { collectSink, testJob } from 'millrace/testing';
import { firstValueFrom, NEVER, timer } from 'rxjs';
import { expect, onTestFinished, test } from 'vitest';
import { Simulation } from '../../testing/src/simulation/simulation.ts';
import { jobOf, range, unchanged } from './helpers.support.ts';
import { scenario, seeds, simulate } from './scenarios.support.ts';

test('200 seeds of crashes, lost messages and store errors change no output', async () => {
  const faults: string[] = [];
  for (const seed of seeds(200)) faults.push(...(await simulate(seed)));
  if (process.env.SEED) return;
  const kinds = [
    'everything dies',
    'coordinator dies',
    'deposed',
    'node dies',
    'joins',
    'is lost',
    'store fails',
  ];
  for (const kind of kinds)
    expect(faults.filter((fault) => fault.includes(kind)).length, kind).toBeGreaterThan(20);
}, 600_000);

test('a crash at each step of every checkpoint and commit in turn changes no output', async () => {
  const crashes = new Set<string>();
  for (let crashAtStep = 1; ; crashAtStep++) {
    const chosen = scenario('late records', 7, 12);
    const faults = { crashes: 0, messages: 0, storeErrors: 0 };
    const limits = { checkpointEveryMs: 5, stopAtMs: Infinity, limitMs: 60_000 };
    const simulation = new Simulation(chosen.job, { seed: 3, faults, crashAtStep, ...limits });
    await simulation.run();
    await chosen.check();
    if (simulation.history.length === 0) {
      const kept = [...simulation.disk.blobs.keys()].filter((name) => !name.endsWith('state'));
      expect(kept).toEqual([expect.stringMatching(/manifest$/)]);
      break;
    }
    crashes.add(simulation.history[0]!.replace(/.*dies /, ''));
  }
  const steps = [
    'while it writes a blob of state',
    'while it writes a blob of output',
    'while it writes a blob of manifest',
    'before it moves the pointer',
    'after it moves the pointer',
    'in the middle of a commit',
    'at the end of a commit',
    'after it deletes a blob',
  ];
  expect([...crashes]).toEqual(expect.arrayContaining(steps));
});

test('a seed replays exactly', async () => {
  const run = async () => {
    const { metrics, faults } = await testJob(scenario('joins', 5).job, { seed: 5 });
    return { faults, time: metrics.time, attempt: metrics.attempt };
  };
  const first = await run();
  expect(first.faults.length).toBeGreaterThan(0);
  expect(await run()).toEqual(first);
});

test('the faults are real: a sink that does not wait for checkpoints sees repeats', async () => {
  const seen: number[] = [];
  const job = defineJob('repeats', ({ source, sink }) =>
    sink(
      source(iterableSource(() => range(300))),
      callbackSink((value) => seen.push(value)),
    ),
  );
  for (const seed of range(5)) await testJob(job, { seed });
  expect(seen.length).toBeGreaterThan(5 * 300);
});

test('a failure names the seed and keeps its cause', async () => {
  const job = defineJob('throws', ({ source, sink }) => {
    const counts = source(iterableSource(() => [1, NaN])).pipe(
      eventTime((time) => time),
      keyBy(() => 'all'),
      tumblingWindow(10),
      aggregate({ count: agg.count() }),
    );
    sink(counts, collectSink());
  });
  await expect(testJob(job, { seed: 9, faults: false })).rejects.toThrow(/record 2[^]*seed: 9/);
});

test('an endless job is stopped after `duration`', async () => {
  const job = defineJob('endless', ({ source, sink }) =>
    sink(source(observableSource(() => NEVER)), collectSink()),
  );
  const { metrics } = await testJob(job, { duration: '5s', checkpointEvery: '1s', faults: false });
  expect(metrics).toMatchObject({ status: 'stopped', checkpoints: { completed: 5 } });
});

test('the clock stands still for real timers, so a call that sleeps does not time out', async () => {
  const output = collectSink<number>();
  const sleepy = mapAsync((index: number) => setTimeout(5, index), { timeout: '1s' });
  await testJob(
    jobOf(range(5), (input) => input.pipe(processingTime(), sleepy), output),
    { seed: 2 },
  );
  expect(output.values).toEqual(range(5));
});

test('a long input takes few checkpoints, and still meets crashes', async () => {
  const output = collectSink<number>();
  const { faults, metrics } = await testJob(jobOf(range(20_000), unchanged, output), { faults: 2 });
  expect(output.values).toEqual(range(20_000));
  expect(faults).toHaveLength(2);
  expect(metrics.checkpoints.last!.id).toBeLessThan(100);
});

test('a real fileSink is written exactly once through simulated crashes', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const seed of range(Number(process.env.SEEDS ?? 6))) {
    const path = join(folder, `${seed}.jsonl`);
    await testJob(jobOf(range(100), unchanged, fileSink(path)), { seed });
    expect(readFileSync(path, 'utf8'), `seed ${seed}`).toBe(`${range(100).join('\n')}\n`);
  }
});

test.each([false, true])(
  'an afterCheckpoint callback sees repeats only with repeatCommits (%s)',
  async (repeatCommits) => {
    let calls = 0;
    for (const seed of range(4)) {
      const values = new Map<string, number>();
      const job = defineJob('slow commits', ({ source, sink, resolve }) => {
        const slowly = (value: number, commit?: CommitInfo) => {
          calls++;
          values.set(`${commit!.commitId} ${commit!.index}`, value);
          return firstValueFrom(timer(5, resolve(jobTokens.scheduler)));
        };
        sink(source(iterableSource(() => range(50))), callbackSink(slowly, { delivery: 'afterCheckpoint' }));
      });
      await testJob(job, { seed, repeatCommits });
      expect([...values.values()], `seed ${seed}`).toEqual(range(50));
    }
    expect(calls > 4 * 50).toBe(repeatCommits);
  },
);
