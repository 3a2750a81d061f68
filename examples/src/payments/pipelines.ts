// The monitor's pipelines. They know nothing of where they run: main.ts embeds them, job.ts makes a job of them.
import {
  agg,
  aggregate,
  eventTime,
  filterValues,
  keyBy,
  named,
  sessionWindow,
  slidingWindow,
  tumblingWindow,
  type DataStream,
  type WindowResult,
} from 'millrace';
import type { Observable } from 'rxjs';
import { MAX_DELAY_MS, YUAN, type Transaction } from './transactions.ts';

export type MerchantMinute = WindowResult<
  { count: number; total: number; average: number; min: number; max: number; fees: number },
  string
>;
export type BusyUser = WindowResult<{ count: number; total: number }, string>;
export type UserSession = WindowResult<
  { count: number; total: number; average: number; favourite: string },
  string
>;

const amount = (payment: Transaction): number => payment.amountFen;

export function inEventTime(payments: Observable<Transaction>): DataStream<Transaction> {
  return payments.pipe(eventTime((payment) => payment.time, { maxOutOfOrderness: MAX_DELAY_MS }));
}

/** What each merchant took in each minute, in fen. */
export function merchantMinutes(payments: DataStream<Transaction>): DataStream<MerchantMinute, string> {
  return payments.pipe(
    keyBy((payment) => payment.merchant),
    tumblingWindow('1m'),
    aggregate({
      count: agg.count(),
      total: agg.sum(amount),
      average: agg.avg(amount),
      min: agg.min(amount),
      max: agg.max(amount),
      fees: agg.sum((payment) => payment.feeFen),
    }),
    named('merchant-minutes'),
  );
}

/** Each minute, the users with more than 10 transactions or 10,000 yuan in the last five. */
export function busyUsers(payments: DataStream<Transaction>): DataStream<BusyUser, string> {
  return payments.pipe(
    keyBy((payment) => payment.user),
    slidingWindow('5m', '1m'),
    aggregate({ count: agg.count(), total: agg.sum(amount) }),
    named('busy-users'),
    filterValues(({ value }) => value.count > 10 || value.total > 10_000 * YUAN),
  );
}

/** A user's session ends after 30 minutes without a transaction. */
export function userSessions(payments: DataStream<Transaction>): DataStream<UserSession, string> {
  return payments.pipe(
    keyBy((payment) => payment.user),
    sessionWindow('30m'),
    aggregate({
      count: agg.count(),
      total: agg.sum(amount),
      average: agg.avg(amount),
      favourite: agg.mostFrequent((payment) => payment.merchant),
    }),
    named('user-sessions'),
  );
}
