import type { Window } from 'millrace';
import { from } from 'rxjs';
import { clock, collect, show } from '../show.ts';
import { auctionEvents } from './auctions.ts';
import { bidderSessions, highestBids, hotItems, inEventTime, newSellers } from './queries.ts';

const site = inEventTime(from([...auctionEvents()]));

function row<T extends { window: Window }>({
  window,
  ...rest
}: T): { from: string; to: string } & Omit<T, 'window'> {
  return { from: clock(window.start), to: clock(window.end), ...rest };
}

show('Query 5, hot items', await collect(hotItems(site)), row);
show(
  'Query 7, highest bids',
  await collect(highestBids(site)),
  ({ window, bid: { auction, bidder, price } }) => row({ window, auction, bidder, price }),
);
show('Query 8, new sellers', await collect(newSellers(site)), row);
show('Query 11, user sessions', await collect(bidderSessions(site)), row);
