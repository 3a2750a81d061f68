import { Dice } from '../dice.ts';

export interface Person {
  readonly type: 'person';
  readonly id: number;
  readonly city: string;
  readonly time: number;
}

export interface Auction {
  readonly type: 'auction';
  readonly id: number;
  readonly seller: number;
  readonly time: number;
}

export interface Bid {
  readonly type: 'bid';
  readonly auction: number;
  readonly bidder: number;
  readonly price: number;
  readonly time: number;
}

export type AuctionEvent = Person | Auction | Bid;

export const MAX_DELAY_MS = 500;

const START = Date.parse('2025-03-01T12:00:00Z');
const CITIES = ['Boise', 'Phoenix', 'Portland', 'Seattle'];

/**
 * An auction site's events, in NEXMark's proportions: of every 50, one is a new person, three are new
 * auctions and the rest are bids. Recent people and auctions are the most active ones.
 */
export function* auctionEvents({ seed = 1, count = 20_000, perSecond = 100 } = {}): Generator<AuctionEvent> {
  const dice = new Dice(seed);
  const recent = (newest: number): number =>
    Math.max(1, newest - dice.int(0, dice.int(0, 1) === 0 ? 10 : 200));
  let people = 0;
  let auctions = 0;

  for (let index = 0; index < count; index++) {
    const time = START + Math.floor((index * 1000) / perSecond) + dice.int(0, MAX_DELAY_MS);
    if (index % 50 === 0) yield { type: 'person', id: ++people, city: dice.pick(...CITIES), time };
    else if (index % 50 <= 3) yield { type: 'auction', id: ++auctions, seller: recent(people), time };
    else
      yield {
        type: 'bid',
        auction: recent(auctions),
        bidder: recent(people),
        price: dice.int(1, 1_000_000),
        time,
      };
  }
}
