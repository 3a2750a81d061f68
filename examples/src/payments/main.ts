// A payment monitor, embedded in a plain program: npm start
import { from } from 'rxjs';
import { clock, collect, show } from '../show.ts';
import { fraudAlerts } from './fraud.ts';
import { busyUsers, inEventTime, merchantMinutes, userSessions } from './pipelines.ts';
import { transactions, YUAN } from './transactions.ts';

const yuan = (fen: number): string =>
  (fen / YUAN).toLocaleString('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 2 });

const all = [...transactions()];
const payments = inEventTime(from(all));
console.log(`${all.length.toLocaleString('en-US')} payments, up to 10 s out of order. Amounts are in yuan.`);

show('Merchants, by the minute', await collect(merchantMinutes(payments)), ({ key, window, value }) => ({
  minute: clock(window.start),
  merchant: key,
  count: value.count,
  total: yuan(value.total),
  average: yuan(value.average),
  minimum: yuan(value.min),
  maximum: yuan(value.max),
  fees: yuan(value.fees),
}));

show(
  'Users above 10 payments or 10,000 yuan in 5 minutes',
  await collect(busyUsers(payments)),
  ({ key, window, value }) => ({
    from: clock(window.start),
    to: clock(window.end),
    user: key,
    count: value.count,
    total: yuan(value.total),
  }),
);

const sessions = (await collect(userSessions(payments))).sort((a, b) => b.value.count - a.value.count);
show('Sessions with a gap of 30 minutes, busiest first', sessions, ({ key, window, value }) => ({
  from: clock(window.start),
  to: clock(window.end),
  user: key,
  count: value.count,
  total: yuan(value.total),
  average: yuan(value.average),
  'most frequent': value.favourite,
}));

const alerts = await collect(fraudAlerts(payments));
for (const rule of new Set(alerts.map((alert) => alert.rule))) {
  const matching = alerts.filter((alert) => alert.rule === rule);
  show(
    `Fraud alerts: ${rule}`,
    matching,
    ({ time, user, reason }) => ({ time: clock(time), user, reason }),
    3,
  );
}
