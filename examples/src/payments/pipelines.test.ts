import { from } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { inOrder, sessionGroups, slidingGroups } from '../brute-force.support.ts';
import { collect } from '../show.ts';
import { busyUsers, inEventTime, merchantMinutes, userSessions } from './pipelines.ts';
import { MAX_DELAY_MS, transactions, YUAN, type Transaction } from './transactions.ts';

const MINUTE = 60_000;
const all = [...transactions({ seed: 2, count: 2000 })];
const payments = inEventTime(from(all));
const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);

function totals(items: readonly Transaction[]): { count: number; total: number; average: number } {
  const total = sum(items.map((item) => item.amountFen));
  return { count: items.length, total, average: total / items.length };
}

it('generates transactions out of order, but by no more than 10 seconds', () => {
  let newest = -Infinity;
  const delays = all.map(({ time }) => (newest = Math.max(newest, time)) - time);
  expect(Math.max(...delays)).toBeGreaterThan(MAX_DELAY_MS / 2);
  expect(Math.max(...delays)).toBeLessThanOrEqual(MAX_DELAY_MS);
});

it('sums up each merchant by the minute', async () => {
  const expected = slidingGroups(all, (item) => item.merchant, MINUTE).map(({ key, window, items }) => {
    const amounts = items.map((item) => item.amountFen);
    const fees = sum(amounts.map((amount) => Math.round(amount * 0.01 + 1e-9)));
    return {
      key,
      window,
      value: { ...totals(items), min: Math.min(...amounts), max: Math.max(...amounts), fees },
    };
  });
  expect(inOrder(await collect(merchantMinutes(payments)))).toMatchObject(inOrder(expected));
});

it("sums up each user's sessions, with the most frequent merchant", async () => {
  const groups = inOrder(sessionGroups(all, (item) => item.user, 30 * MINUTE));
  const sessions = inOrder(await collect(userSessions(payments)));
  expect(sessions).toMatchObject(
    groups.map(({ key, window, items }) => ({ key, window, value: totals(items) })),
  );

  for (const [index, { items }] of groups.entries()) {
    const visits = (merchant: string | undefined): number =>
      items.filter((item) => item.merchant === merchant).length;
    expect(visits(sessions[index]!.value.favourite)).toBe(
      Math.max(...items.map((item) => visits(item.merchant))),
    );
  }
});

describe('a user is busy', () => {
  it.each([
    ['not with 10 transactions', 10, 1, 0],
    ['with 11, in each of five windows', 11, 1, 5],
    ['not with 10,000 yuan', 1, 10_000 * YUAN, 0],
    ['with one fen more', 1, 10_000 * YUAN + 1, 5],
  ])('%s', async (_, length, amountFen, alerts) => {
    const same = Array.from({ length }, () => ({ ...all[0]!, amountFen }));
    expect(await collect(busyUsers(inEventTime(from(same))))).toHaveLength(alerts);
  });
});
