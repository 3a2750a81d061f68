import { from } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { collect } from '../show.ts';
import { fraudAlerts, type Rule } from './fraud.ts';
import { inEventTime } from './pipelines.ts';
import { CITIES, distanceKm, type Place } from './places.ts';
import { transactions, type Transaction } from './transactions.ts';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const [beijing, shanghai, guangzhou, shenzhen] = CITIES as [Place, Place, Place, Place];
const [template] = transactions({ count: 1 });

/** The times of one rule's alerts. Unless told otherwise, a payment is one user's, of 1,000 fen, in Beijing. */
async function alertTimes(rule: Rule, payments: readonly Partial<Transaction>[]): Promise<number[]> {
  const whole = payments.map((payment, id) => ({
    ...template!,
    id,
    amountFen: 1000,
    place: beijing,
    ...payment,
  }));
  const alerts = await collect(fraudAlerts(inEventTime(from(whole))));
  return alerts.filter((alert) => alert.rule === rule).map((alert) => alert.time);
}

const at = (...times: number[]): Partial<Transaction>[] => times.map((time) => ({ time }));
const northOfBeijing = (km: number): Place => ({ ...beijing, latitude: beijing.latitude + km / 111.19508 });

describe('the rule on large amounts', () => {
  it.each([
    ['passes exactly 5 times the average', at(1, 2, 3, 4, 5, 6), 5000, []],
    ['reports one fen more', at(1, 2, 3, 4, 5, 6), 5001, [10]],
    ['passes any amount after only 5 transactions', at(1, 2, 3, 4, 5), 1_000_000, []],
  ])('%s', async (_, earlier, amountFen, expected) => {
    expect(await alertTimes('large amount', [...earlier, { time: 10, amountFen }])).toEqual(expected);
  });

  it('counts earlier transactions that arrive afterwards', async () => {
    expect(
      await alertTimes('large amount', [{ time: 10, amountFen: 5001 }, ...at(1, 2, 3, 4, 5, 6)]),
    ).toEqual([10]);
  });
});

describe('the rule on bursts', () => {
  it.each([
    ['passes 5 transactions', at(0, 1, 2, 3, 4), []],
    ['reports 6 that span just under 5 minutes', at(0, 1, 2, 3, 4, 5 * MINUTE - 1), [5 * MINUTE - 1]],
    ['passes 6 that span exactly 5 minutes', at(0, 1, 2, 3, 4, 5 * MINUTE), []],
    ['reports 6 in the same millisecond', at(7, 7, 7, 7, 7, 7), [7]],
    ['keeps users apart', [...at(0, 1, 2, 3, 4), { time: 5, user: 'another' }], []],
  ])('%s', async (_, payments, expected) => {
    expect(await alertTimes('burst', payments)).toEqual(expected);
  });
});

describe('the rule on travel', () => {
  it.each([
    ['passes 99.99 km', northOfBeijing(99.99), 1, []],
    ['reports 100.01 km', northOfBeijing(100.01), 1, [1]],
    ['reports a move in just under an hour', shanghai, HOUR - 1, [HOUR - 1]],
    ['passes a move in exactly an hour', shanghai, HOUR, []],
  ])('%s', async (_, place, time, expected) => {
    expect(await alertTimes('travel', [{ time: 0 }, { time, place }])).toEqual(expected);
  });

  it('reports a long move made in short hops', async () => {
    const hops = [0, 60, 120].map((km, time) => ({ time, place: northOfBeijing(km) }));
    expect(await alertTimes('travel', hops)).toEqual([2]);
  });

  it('measures along the great circle', () => {
    expect(distanceKm(beijing, shanghai)).toBeCloseTo(1067, 0);
    expect(distanceKm(guangzhou, shenzhen)).toBeCloseTo(104, 0);
  });
});

describe('alerts', () => {
  it('come at most once an hour for a rule and a user', async () => {
    const shuttle = [0, 1, 2, HOUR, HOUR + 1].map((time, hop) => ({
      time,
      place: hop % 2 ? shanghai : beijing,
    }));
    expect(await alertTimes('travel', shuttle)).toEqual([1, HOUR + 1]);
  });

  it('of one rule do not silence another', async () => {
    const payments = [...at(0, 1, 2, 3, 4, 5), { time: 6, place: shanghai }];
    expect([await alertTimes('burst', payments), await alertTimes('travel', payments)]).toEqual([[5], [6]]);
  });

  it('do not depend on the order of arrival', async () => {
    const arrived = [...transactions()];
    const inOrder = arrived.toSorted((a, b) => a.time - b.time);
    const alerts = await collect(fraudAlerts(inEventTime(from(arrived))));
    expect(new Set(alerts.map((alert) => alert.rule)).size).toBe(3);
    expect(await collect(fraudAlerts(inEventTime(from(inOrder))))).toEqual(alerts);
  });
});
