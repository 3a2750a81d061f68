import { mkdirSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { inRepository, millraceRun, scratch, textOf, type Env } from './command.support.ts';

export const LEDGER_JOB = inRepository('test/run/ledger-job.support.ts');

export interface Entry {
  readonly id: number;
  readonly account: string;
  readonly time: number;
  readonly amount: number;
}

export const jsonLines = (values: readonly unknown[]): string =>
  values.map((value) => `${JSON.stringify(value)}\n`).join('');

/** A folder with input for the ledger job, and the output that it must give, worked out without millrace. */
export function ledger(count: number) {
  const at = scratch();
  // An account has all its entries in one file, so its balances do not depend on how the files interleave.
  const entries = Array.from({ length: count }, (_, id): Entry => {
    return { id, account: `kontø-${id % 46}`, time: id * 5 + ((id * 37) % 90), amount: (id * 7919) % 1000 };
  });
  const even = entries.filter(({ id }) => id % 2 === 0);
  mkdirSync(at('in'));
  writeFileSync(at('in/even.jsonl'), jsonLines(even));
  writeFileSync(at('in/odd.jsonl.gz'), gzipSync(jsonLines(entries.filter(({ id }) => id % 2 === 1))));
  const expected = resultsOf(entries);
  const run = (flags: readonly string[] = [], env: Env = {}) =>
    millraceRun([LEDGER_JOB, '--checkpoints', 'state', '--restart-delay', '10ms', ...flags], at(), env);

  /** No line is lost, doubled or torn. */
  function expectExact(): void {
    for (const [file, lines] of Object.entries(expected)) {
      expect(
        textOf(at(file))
          .split(/(?<=\n)/)
          .sort()
          .join(''),
        file,
      ).toBe(lines);
    }
  }

  async function expectToFinish(flags?: readonly string[], env?: Env): Promise<void> {
    const { code, stderr } = await run(flags, env).ended;
    expect(code, stderr).toBe(0);
    expectExact();
  }

  return { at, even, run, expectExact, expectToFinish, balances: () => textOf(at('balances.jsonl')) };
}

function resultsOf(entries: readonly Entry[]): Record<string, string> {
  const held = new Map<string, number>();
  const totals = new Map<string, { account: string; start: number; sum: number }>();
  const balances = entries.map(({ id, account, time, amount }) => {
    const start = time - (time % 1000);
    const name = `${account} ${start}`;
    totals.set(name, { account, start, sum: (totals.get(name)?.sum ?? 0) + amount });
    held.set(account, (held.get(account) ?? 0) + amount);
    return { id, balance: held.get(account) };
  });
  const sorted = (values: unknown[]): string =>
    values
      .map((value) => jsonLines([value]))
      .sort()
      .join('');
  return { 'balances.jsonl': sorted(balances), 'totals.jsonl': sorted([...totals.values()]) };
}
