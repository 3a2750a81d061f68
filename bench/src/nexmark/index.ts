import { mapValues, values, type DataStream } from 'millrace';
import { from, Subject } from 'rxjs';
import { auctionEvents, type AuctionEvent } from '../../../examples/src/nexmark/auctions.ts';
import * as queries from '../../../examples/src/nexmark/queries.ts';
import {
  checkTotals,
  inFreshProcess,
  measure,
  printTable,
  rate,
  ratio,
  totalsOf,
  type Row,
  type Totals,
} from '../harness/index.ts';
import * as batch from './batch.ts';

type Site = DataStream<AuctionEvent>;

/** Each query as a stream of numbers, and the loop that gives the same numbers. */
const QUERIES: Record<
  string,
  [(site: Site) => DataStream<number, unknown>, (all: readonly AuctionEvent[]) => number[]]
> = {
  '5, hot items': [(site) => queries.hotItems(site).pipe(mapValues((item) => item.bids)), batch.hotItems],
  '7, highest bid': [
    (site) => queries.highestBids(site).pipe(mapValues(({ bid }) => bid.price)),
    batch.highestBids,
  ],
  '8, new sellers': [
    (site) => queries.newSellers(site).pipe(mapValues((seller) => seller.auctions)),
    batch.newSellers,
  ],
  '11, user sessions': [
    (site) => queries.bidderSessions(site).pipe(mapValues((session) => session.bids)),
    batch.bidderSessions,
  ],
};

/** The NEXMark examples, beside loops that have the whole input at hand and need no watermarks. */
export async function run({ quick }: { quick: boolean }): Promise<void> {
  const count = quick ? 500_000 : 5_000_000;
  const rows: Row[] = [];
  for (const query of Object.keys(QUERIES)) {
    rows.push(await inFreshProcess<typeof measureQuery>(import.meta.url, 'measureQuery', query, count));
  }
  printTable(`NEXMark, on ${count.toLocaleString('en-US')} events made beforehand`, rows);
}

export async function measureQuery(query: string, count: number): Promise<Row> {
  const [streaming, loop] = QUERIES[query]!;
  const all = [...auctionEvents({ count, perSecond: 10_000 })];

  const ours = await measure(count, (): Promise<Totals> => {
    // A subject, so that the two inputs of query 8 get the events in step, as they would live.
    const input = new Subject<AuctionEvent>();
    const totals = totalsOf(streaming(queries.inEventTime(input)).pipe(values()));
    for (const event of all) input.next(event);
    input.complete();
    return totals;
  });
  const theirs = await measure(count, () => totalsOf(from(loop(all))));
  checkTotals(`query ${query}`, ours, theirs);

  return {
    query,
    results: ours.results,
    millrace: rate(ours.perSecond),
    'batch loop': rate(theirs.perSecond),
    'millrace to it': ratio(ours.perSecond, theirs.perSecond),
  };
}
