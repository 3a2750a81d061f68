import { from } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { inOrder, sessionGroups, slidingGroups } from '../brute-force.support.ts';
import { collect } from '../show.ts';
import { auctionEvents } from './auctions.ts';
import { bidderSessions, highestBids, hotItems, inEventTime, newSellers } from './queries.ts';

function expectSame(actual: readonly object[], expected: readonly object[]): void {
  const lines = (rows: readonly object[]): string[] => rows.map((row) => JSON.stringify(row)).sort();
  expect(expected.length).toBeGreaterThan(3);
  expect(lines(actual)).toEqual(lines(expected));
}

describe.each([
  { seed: 1, count: 5000, perSecond: 100 },
  { seed: 2, count: 4000, perSecond: 10 },
])('at $perSecond events a second, brute force agrees', (options) => {
  const all = [...auctionEvents(options)];
  const bids = all.filter((event) => event.type === 'bid');
  const site = inEventTime(from(all));

  it('on the hot items', async () => {
    const windows = inOrder(slidingGroups(bids, () => null, 10_000, 2000));
    const hot = await collect(hotItems(site));
    expect(hot.map(({ window }) => window)).toEqual(windows.map(({ window }) => window));

    for (const [index, { items }] of windows.entries()) {
      const bidsOn = (auction: number): number => items.filter((bid) => bid.auction === auction).length;
      const most = Math.max(...[...new Set(items.map((bid) => bid.auction))].map(bidsOn));
      expect([hot[index]!.bids, bidsOn(hot[index]!.auction)]).toEqual([most, most]);
    }
  });

  it('on the highest bids', async () => {
    const expected = slidingGroups(bids, () => null, 10_000).map(({ window, items }) => ({
      window,
      bid: items.toSorted((a, b) => b.price - a.price || a.time - b.time)[0],
    }));
    expectSame(await collect(highestBids(site)), expected);
  });

  it('on the new sellers', async () => {
    const people = all.filter((event) => event.type === 'person');
    const auctions = all.filter((event) => event.type === 'auction');
    const expected = slidingGroups(people, (person) => person.id, 10_000).map(({ key, window }) => ({
      window,
      person: key,
      auctions: auctions.filter(
        ({ seller, time }) => seller === key && window.start <= time && time < window.end,
      ).length,
    }));
    expectSame(
      await collect(newSellers(site)),
      expected.filter((seller) => seller.auctions > 0),
    );
  });

  it('on the sessions', async () => {
    const expected = sessionGroups(bids, (bid) => bid.bidder, 10_000).map(({ key, window, items }) => ({
      window,
      bidder: key,
      bids: items.length,
    }));
    expectSame(await collect(bidderSessions(site)), expected);
  });
});
