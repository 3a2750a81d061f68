import { from } from 'rxjs';
import { Dice } from '../dice.ts';
import { clock, collect, show } from '../show.ts';
import { unpaidOrders } from './unpaid.ts';

const MINUTE = 60_000;
const dice = new Dice(1);
const opening = Date.parse('2025-03-01T09:00:00Z');

const orders = Array.from({ length: 60 }, (_, index) => ({
  id: `order-${index + 1}`,
  placedAt: opening + index * MINUTE,
}));
const payments = orders
  .filter(() => dice.int(1, 20) > 1)
  .map(({ id, placedAt }) => ({ orderId: id, paidAt: placedAt + dice.int(0, 16 * MINUTE) }))
  .sort((a, b) => a.paidAt - b.paidAt);

const unpaid = await collect(unpaidOrders(from(orders), from(payments)));
show(
  `Of ${orders.length} orders, those not paid within 15 minutes`,
  unpaid,
  ({ id, placedAt }) => {
    const payment = payments.find(({ orderId }) => orderId === id);
    return { order: id, placed: clock(placedAt), paid: payment ? clock(payment.paidAt) : 'never' };
  },
  20,
);
