// The NEXMark queries as plain loops over a finished array. Each gives one number for each result.
import type { AuctionEvent } from '../../../examples/src/nexmark/auctions.ts';

type Events = readonly AuctionEvent[];

const WINDOW_MS = 10_000;
const SLIDE_MS = 2000;

const windowOf = (time: number): number => Math.floor(time / WINDOW_MS);

export function hotItems(all: Events): number[] {
  const windows = new Map<number, { most: number; bids: Map<number, number> }>();
  for (const event of all) {
    if (event.type !== 'bid') continue;
    const newest = Math.floor(event.time / SLIDE_MS);
    for (let start = newest; start > newest - WINDOW_MS / SLIDE_MS; start--) {
      let window = windows.get(start);
      if (!window) windows.set(start, (window = { most: 0, bids: new Map() }));
      const bids = (window.bids.get(event.auction) ?? 0) + 1;
      window.bids.set(event.auction, bids);
      window.most = Math.max(window.most, bids);
    }
  }
  return [...windows.values()].map(({ most }) => most);
}

export function highestBids(all: Events): number[] {
  const highest = new Map<number, number>();
  for (const event of all) {
    if (event.type !== 'bid') continue;
    const window = windowOf(event.time);
    if (event.price > (highest.get(window) ?? 0)) highest.set(window, event.price);
  }
  return [...highest.values()];
}

/** A person always comes before their auctions in the array, whatever their times. */
export function newSellers(all: Events): number[] {
  const joinedIn = new Map<number, number>();
  const auctions = new Map<number, number>();
  for (const event of all) {
    if (event.type === 'person') joinedIn.set(event.id, windowOf(event.time));
    else if (event.type === 'auction' && joinedIn.get(event.seller) === windowOf(event.time)) {
      auctions.set(event.seller, (auctions.get(event.seller) ?? 0) + 1);
    }
  }
  return [...auctions.values()];
}

export function bidderSessions(all: Events): number[] {
  const timesOf = new Map<number, number[]>();
  for (const event of all) {
    if (event.type !== 'bid') continue;
    const times = timesOf.get(event.bidder);
    if (times) times.push(event.time);
    else timesOf.set(event.bidder, [event.time]);
  }
  const sessions: number[] = [];
  for (const times of timesOf.values()) {
    let previous = -Infinity;
    for (const time of Float64Array.from(times).sort()) {
      sessions.push(time - previous > WINDOW_MS ? 1 : sessions.pop()! + 1);
      previous = time;
    }
  }
  return sessions;
}
