// The windowed queries of NEXMark, a benchmark for stream processors.
import {
  agg,
  aggregate,
  coGroup,
  eventTime,
  filterValues,
  flatMapValues,
  keyBy,
  mapValues,
  rankWindows,
  sessionWindow,
  slidingWindow,
  tumblingWindow,
  type DataStream,
  type Window,
} from 'millrace';
import type { Observable } from 'rxjs';
import { MAX_DELAY_MS, type AuctionEvent, type Bid } from './auctions.ts';

type Site = DataStream<AuctionEvent>;

export interface HotItem {
  readonly window: Window;
  readonly auction: number;
  readonly bids: number;
}

export interface HighestBid {
  readonly window: Window;
  readonly bid: Bid;
}

export interface NewSeller {
  readonly window: Window;
  readonly person: number;
  readonly auctions: number;
}

export interface BidderSession {
  readonly window: Window;
  readonly bidder: number;
  readonly bids: number;
}

export function inEventTime(events: Observable<AuctionEvent>): Site {
  return events.pipe(eventTime((event) => event.time, { maxOutOfOrderness: MAX_DELAY_MS }));
}

/** Query 5: every 2 seconds, the auction with the most bids in the last 10. A tie gives one of them. */
export function hotItems(site: Site): DataStream<HotItem> {
  return site.pipe(
    filterValues((event) => event.type === 'bid'),
    keyBy((bid) => bid.auction),
    slidingWindow('10s', '2s'),
    aggregate({ bids: agg.count() }),
    rankWindows(1, (result) => result.value.bids),
    flatMapValues(({ window, value: best }) =>
      best.map(({ key, value }) => ({ window, auction: key, bids: value.bids })),
    ),
  );
}

/** Query 7: the highest bid of every 10 seconds. A tie gives the earliest. */
export function highestBids(site: Site): DataStream<HighestBid> {
  return site.pipe(
    filterValues((event) => event.type === 'bid'),
    tumblingWindow('10s'),
    aggregate({ bid: agg.maxBy((bid) => bid.price) }),
    mapValues(({ window, value }) => ({ window, bid: value.bid })),
  );
}

/** Query 8: the people who opened an auction in the same 10 seconds in which they joined. */
export function newSellers(site: Site): DataStream<NewSeller, number> {
  const auctions = site.pipe(
    filterValues((event) => event.type === 'auction'),
    keyBy((auction) => auction.seller),
  );
  return site.pipe(
    filterValues((event) => event.type === 'person'),
    keyBy((person) => person.id),
    coGroup(auctions, tumblingWindow('10s')),
    filterValues(({ value }) => value.left.length > 0 && value.right.length > 0),
    mapValues(({ key, window, value }) => ({ window, person: key, auctions: value.right.length })),
  );
}

/** Query 11: each bidder's bids in each session, which ends after 10 seconds without one. */
export function bidderSessions(site: Site): DataStream<BidderSession, number> {
  return site.pipe(
    filterValues((event) => event.type === 'bid'),
    keyBy((bid) => bid.bidder),
    sessionWindow('10s'),
    aggregate({ bids: agg.count() }),
    mapValues(({ key, window, value }) => ({ window, bidder: key, bids: value.bids })),
  );
}
