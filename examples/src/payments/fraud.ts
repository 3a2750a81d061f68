import { keyBy, named, processKeyed, toMillis, type DataStream } from 'millrace';
import { distanceKm } from './places.ts';
import { YUAN, type Transaction } from './transactions.ts';

export type Rule = 'large amount' | 'burst' | 'travel';

export interface FraudAlert {
  readonly rule: Rule;
  readonly user: string;
  readonly time: number;
  readonly reason: string;
}

interface History {
  /** Transactions that the watermark has not reached yet. */
  waiting: Transaction[];
  /** Those of the hour before the newest that was judged. */
  lastHour: Transaction[];
  count: number;
  totalFen: number;
  lastAlertAt: Partial<Record<Rule, number>>;
}

// Like a window, a span leaves out its far end: two times are within an hour if less than an hour apart.
const HOUR = toMillis('1h');
const FIVE_MINUTES = toMillis('5m');

/** Each rule sees a transaction and the user's history before it, and gives its reason for an alert. */
const RULES: Record<Rule, (payment: Transaction, history: History) => string | undefined> = {
  'large amount'({ amountFen }, { count, totalFen }) {
    if (count <= 5 || amountFen * count <= 5 * totalFen) return undefined;
    return `${(amountFen / YUAN).toFixed(2)} against an average of ${(totalFen / count / YUAN).toFixed(2)}`;
  },
  burst({ time }, { lastHour }) {
    const count = 1 + lastHour.filter((earlier) => time - earlier.time < FIVE_MINUTES).length;
    return count > 5 ? `${count} transactions in 5 minutes` : undefined;
  },
  travel({ place }, { lastHour }) {
    const from = lastHour.findLast((earlier) => distanceKm(earlier.place, place) > 100)?.place;
    return from && `${from.city} to ${place.city}, ${Math.round(distanceKm(from, place))} km within an hour`;
  },
};

/**
 * At most one alert per rule and user in any hour. Transactions arrive out of order, so each waits
 * for a timer at its own time. Timers fire in order, and so the alerts do not depend on the arrival.
 */
export function fraudAlerts(payments: DataStream<Transaction>): DataStream<FraudAlert, string> {
  return payments.pipe(
    keyBy((payment) => payment.user),
    processKeyed({
      state: (): History => ({ waiting: [], lastHour: [], count: 0, totalFen: 0, lastAlertAt: {} }),
      onRecord(payment, context) {
        context.state.waiting.push(payment);
        context.registerEventTimer(payment.time);
      },
      *onEventTime(time, { state }) {
        const due = state.waiting.filter((payment) => payment.time === time).sort((a, b) => a.id - b.id);
        state.waiting = state.waiting.filter((payment) => payment.time !== time);
        for (const payment of due) yield* judge(payment, state);
      },
      ttl: '90d',
    }),
    named('fraud'),
  );
}

function* judge(payment: Transaction, history: History): Generator<FraudAlert> {
  const { user, time } = payment;
  history.lastHour = history.lastHour.filter((earlier) => time - earlier.time < HOUR);

  for (const rule of Object.keys(RULES) as Rule[]) {
    if (time - (history.lastAlertAt[rule] ?? -Infinity) < HOUR) continue;
    const reason = RULES[rule](payment, history);
    if (reason === undefined) continue;
    history.lastAlertAt[rule] = time;
    yield { rule, user, time, reason };
  }

  history.lastHour.push(payment);
  history.count++;
  history.totalFen += payment.amountFen;
}
