import { values } from 'millrace';
import { from } from 'rxjs';
import { auctionEvents } from '../../../examples/src/nexmark/auctions.ts';
import * as nexmark from '../../../examples/src/nexmark/queries.ts';
import { fraudAlerts } from '../../../examples/src/payments/fraud.ts';
import * as payments from '../../../examples/src/payments/pipelines.ts';
import { transactions } from '../../../examples/src/payments/transactions.ts';
import { collect } from '../../../examples/src/show.ts';
import {
  byHand,
  events,
  measure,
  totalsOf,
  WORKLOAD_NAMES,
  workloads,
  type Measurement,
  type Totals,
  type WorkloadName,
} from '../harness/index.ts';
import { plainRxjs } from './plain-rxjs.ts';

export type Contender = 'millrace' | 'millrace after other pipelines' | 'hand-written loop' | 'plain RxJS';

/** Call it in a fresh process. */
export async function measureContender(
  contender: Contender,
  workload: WorkloadName,
  records: number,
): Promise<Measurement> {
  if (contender === 'hand-written loop') return measure(records, () => byHand(workload, records));
  if (contender === 'plain RxJS')
    return measure(records, () => totalsOf(plainRxjs(workload, events(records))), 1);
  if (contender === 'millrace after other pipelines') await runOtherPipelines();
  return measure(records, () => embedded(workload, records));
}

function embedded(workload: WorkloadName, records: number): Promise<Totals> {
  return totalsOf(workloads[workload](events(records)).pipe(values()));
}

/** Shows the engine's call sites many shapes and callbacks, as a real application does. */
async function runOtherPipelines(): Promise<void> {
  const paid = payments.inEventTime(from([...transactions({ count: 20_000 })]));
  await collect(payments.merchantMinutes(paid));
  await collect(payments.busyUsers(paid));
  await collect(payments.userSessions(paid));
  await collect(fraudAlerts(paid));

  const site = nexmark.inEventTime(from([...auctionEvents({ count: 50_000 })]));
  await collect(nexmark.hotItems(site));
  await collect(nexmark.highestBids(site));
  await collect(nexmark.newSellers(site));
  await collect(nexmark.bidderSessions(site));

  for (const workload of WORKLOAD_NAMES) await embedded(workload, 200_000);
}
