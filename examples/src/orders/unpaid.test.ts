import { createRuntime, values, withRuntime } from 'millrace';
import { from, NEVER, of, Subject, VirtualTimeScheduler } from 'rxjs';
import { expect, it } from 'vitest';
import { collect } from '../show.ts';
import { unpaidOrders, type Order } from './unpaid.ts';

const MINUTE = 60_000;
const order = { id: 'a', placedAt: 0 };

it.each([
  ['paid at once', [0], []],
  ['paid after exactly 15 minutes', [15 * MINUTE], []],
  ['paid twice', [1, 2], []],
  ['paid a millisecond too late', [15 * MINUTE + 1], [order]],
  ['never paid', [], [order]],
])('judges an order that is %s', async (_, times, expected) => {
  const payments = [
    ...times.map((paidAt) => ({ orderId: 'a', paidAt })),
    { orderId: 'b', paidAt: 15 * MINUTE },
  ];
  expect(await collect(unpaidOrders(of(order), from(payments)))).toEqual(expected);
});

it('reports an order while the stream is live, even if no payment ever comes', () => {
  const scheduler = new VirtualTimeScheduler();
  const orders = new Subject<Order>();
  const reported: string[] = [];
  unpaidOrders(orders, NEVER)
    .pipe(withRuntime(createRuntime({ scheduler })), values())
    .subscribe(({ id }) => reported.push(`${id} at minute ${scheduler.now() / MINUTE}`));

  for (let now = 0; now <= 16.5 * MINUTE; now += MINUTE / 2) {
    scheduler.schedule(() => orders.next({ id: `placed at ${now}`, placedAt: now }), now);
  }
  scheduler.maxFrames = 17 * MINUTE;
  scheduler.flush();
  expect(reported).toEqual(['placed at 0 at minute 16.5']);
});
