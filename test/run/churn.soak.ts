import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { inRepository, MILLRACE, scratch, start, textOf } from './command.support.ts';

const MINUTES = Number(process.env['SOAK_MINUTES'] ?? 30);
const SAMPLES = 60;
const SAMPLE_MS = (MINUTES * 60_000) / SAMPLES;
/** Several times in each checkpoint's life. */
const FOLDER_SAMPLE_MS = 130;
/** How much more the last third of the run may take than the first. */
const GROWTH = 1.25;

function folderBytes(folder: string): number {
  const sizes = readdirSync(folder).map(
    (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0,
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}

const mean = (samples: readonly number[]): number =>
  samples.reduce((sum, sample) => sum + sample, 0) / samples.length;

/** For the folder's sawtooth, whose mean follows the job's speed, and so the load on the machine. */
const peak = (samples: readonly number[]): number => samples.reduce((most, sample) => Math.max(most, sample));

/** The first tenth is warm-up. */
function expectFlat(what: string, samples: readonly number[], level = mean): void {
  const steady = samples.slice(samples.length / 10);
  const third = Math.floor(steady.length / 3);
  const [early, late] = [steady.slice(0, third), steady.slice(-third)].map((part) => level(part) / 1e6);
  console.log(`${what}: ${early!.toFixed(2)} MB early, ${late!.toFixed(2)} MB late`);
  expect.soft(late, what).toBeLessThan(early! * GROWTH);
}

async function soak(name: string, flags: readonly string[]): Promise<void> {
  const at = scratch();
  const job = inRepository('test/run/churn-job.support.ts');
  const args = ['run', job, '--checkpoints', at(), '--checkpoint-every', '1s', '--restarts', '0', ...flags];
  const cwd = scratch();
  const { child, ended } = start([process.execPath, '--expose-gc', MILLRACE, ...args], cwd(), {
    SAMPLE_MS: String(SAMPLE_MS),
  });
  const folder: number[] = [];
  const endsAt = performance.now() + MINUTES * 60_000;
  while (performance.now() < endsAt && child.exitCode === null) {
    await sleep(FOLDER_SAMPLE_MS);
    folder.push(folderBytes(at()));
  }
  child.kill('SIGTERM');
  const { code, stdout, stderr } = await ended;
  expect(code, stderr).toBe(0);
  expect(
    textOf(cwd('tenth.jsonl')).split('\n').length,
    'thousands of keys that came and went',
  ).toBeGreaterThan(50);
  console.log(`${name}: ${stderr.trimEnd().split('\n').at(-1)}`);

  const lines = stdout.trimEnd().split('\n');
  const reports = lines.map((line) => JSON.parse(line) as { threadId: number; held: number; rss: number });
  for (const thread of new Set(reports.map(({ threadId }) => threadId))) {
    const held = reports.filter(({ threadId }) => threadId === thread).map((report) => report.held);
    expectFlat(`${name}, held by thread ${thread}`, held);
  }
  expectFlat(
    `${name}, resident`,
    reports.map(({ rss }) => rss),
  );
  expectFlat(`${name}, checkpoint folder at its fullest`, folder, peak);
}

test(`memory and the checkpoint folder stay flat for ${MINUTES} minutes of changing keys`, async () => {
  await Promise.all([soak('one thread', []), soak('two workers', ['--workers', '2'])]);
});
