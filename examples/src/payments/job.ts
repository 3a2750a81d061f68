// The payment monitor as a job, with the same pipelines as main.ts.
import { defineJob, iterableSource, printSink } from 'millrace/actors';
import { fraudAlerts } from './fraud.ts';
import { busyUsers, inEventTime, merchantMinutes, userSessions } from './pipelines.ts';
import { transactions } from './transactions.ts';

export default defineJob('payments', ({ source, sink }) => {
  const payments = inEventTime(
    source(
      iterableSource(() => transactions()),
      { id: 'payments' },
    ),
  );
  sink(merchantMinutes(payments), printSink({ label: 'merchant' }), { id: 'merchants' });
  sink(busyUsers(payments), printSink({ label: 'busy' }), { id: 'busy' });
  sink(userSessions(payments), printSink({ label: 'session' }), { id: 'sessions' });
  sink(fraudAlerts(payments), printSink({ label: 'fraud' }), { id: 'alerts' });
});
