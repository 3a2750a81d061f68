import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect } from 'vitest';
import { until } from './command.support.ts';
import { ledger } from './ledger.support.ts';

const ENTRIES = 12_000;

const blow = fc.record({
  parallelism: fc.integer({ min: 1, max: 5 }),
  /** One in four comes while the process starts, restores or completes an earlier commit. */
  early: fc.constantFrom(true, false, false, false),
  moment: fc.noBias(fc.nat(1000)).map((share) => share / 1000),
});

/**
 * Kills the ledger job `kills` times, each time restarting it at another parallelism. Whenever it gets to its
 * end, its output must be exact, and it begins again on new files.
 */
export async function killRepeatedly(
  kills: number,
  seed: number,
  flags: readonly string[] = [],
): Promise<void> {
  let books = ledger(ENTRIES);
  let startUpMs = 500;
  let midway = 0;
  const blows = fc.sample(blow, { seed, numRuns: kills * 10 });
  for (let killed = 0; killed < kills;) {
    const { parallelism, early, moment } = blows.pop()!;
    const before = books.balances();
    const startedAt = performance.now();
    const args = [...flags, '--checkpoint-every', '10ms', '--parallelism', String(parallelism)];
    const { child, ended } = books.run(args, { PAUSE_EVERY: '10' });
    if (early) await sleep(startUpMs * (0.5 + moment / 2));
    else {
      await until(() =>
        expect(child.exitCode !== null || books.balances().length > before.length).toBe(true),
      );
      startUpMs = performance.now() - startedAt;
      await sleep(moment * 60);
    }
    child.kill('SIGKILL');
    const { code, signal, stderr } = await ended;
    const after = books.balances();
    expect(after.startsWith(before), `seed ${seed}: what was written must stay`).toBe(true);
    if (signal === 'SIGKILL') {
      killed++;
      if (after !== before && after.split('\n').length <= ENTRIES) midway++;
      continue;
    }
    expect(code, `seed ${seed}: ${stderr}`).toBe(0);
    books.expectExact();
    books = ledger(ENTRIES);
  }
  await books.expectToFinish(flags);
  expect(midway, 'kills between the first output and the last').toBeGreaterThan(0);
}
