import { eventTime, flatMapValues, intervalJoin, keyBy, type DataStream } from 'millrace';
import type { Observable } from 'rxjs';

export interface Order {
  readonly id: string;
  readonly placedAt: number;
}

export interface Payment {
  readonly orderId: string;
  readonly paidAt: number;
}

/**
 * The orders with no payment in the 15 minutes after they were placed. A left join gives such an
 * order once, with no partner, as soon as the watermark rules a payment out.
 */
export function unpaidOrders(
  orders: Observable<Order>,
  payments: Observable<Payment>,
): DataStream<Order, string> {
  // Without `idleAfter`, a stream of payments that dries up would hold back the very alerts that it calls for.
  const options = { maxOutOfOrderness: '1m', idleAfter: '1m' } as const;
  const paid = payments.pipe(
    eventTime((payment) => payment.paidAt, options),
    keyBy((payment) => payment.orderId),
  );
  return orders.pipe(
    eventTime((order) => order.placedAt, options),
    keyBy((order) => order.id),
    intervalJoin(paid, { lower: 0, upper: '15m', type: 'left' }),
    flatMapValues(({ left, right }) => (right === undefined ? [left] : [])),
  );
}
