// The payment monitor from one JetStream stream to another. Each node is: millrace run job.ts --nats URL
import { defineJob } from 'millrace/actors';
import { jetStreamSink, jetStreamSource } from 'millrace/nats';
import { fraudAlerts } from '../payments/fraud.ts';
import { inEventTime, merchantMinutes } from '../payments/pipelines.ts';
import type { Transaction } from '../payments/transactions.ts';

export default defineJob('payments', ({ source, sink }) => {
  const payments = inEventTime(
    source(jetStreamSource<Transaction>({ stream: 'PAYMENTS' }), { id: 'payments' }),
  );
  sink(merchantMinutes(payments), jetStreamSink({ stream: 'TOTALS', subject: 'totals' }), { id: 'totals' });
  sink(fraudAlerts(payments), jetStreamSink({ stream: 'ALERTS', subject: 'alerts' }), { id: 'alerts' });
});
