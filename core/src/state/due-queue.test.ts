import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DueQueue } from './due-queue.ts';
import { Entry } from './entry.ts';

const moves = fc.array(
  fc.tuple(
    fc.constantFrom('put', 'put', 'put', 'remove', 'replace', 'take'),
    fc.nat(99),
    fc.oneof(fc.integer({ min: -5, max: 20 }), fc.constantFrom(1.7e12, Infinity)),
  ),
  { maxLength: 400, size: 'max' },
);

test('entries fall due by time and then in order of appearance, through moves, removals and copies', () => {
  const property = (list) => {
    const queue = new DueQueue('event');
    const entries = Array.from({ length: 100 }, (_, order) => new Entry(order, undefined, order, 1));
    const times = new Map();
    function take(limit) {
      const due = [...times].filter(([, time]) => time <= limit).sort(([a, x], [b, y]) => x - y || a - b);
      for (const [order, time] of due) {
        deepStrictEqual([queue.earliest, queue.dueBy(limit) === entries[order]], [time, true]);
        queue.remove(entries[order]);
        times.delete(order);
      }
      deepStrictEqual([queue.dueBy(limit), queue.isEmpty], [undefined, times.size === 0]);
    }
    for (const [move, order, time] of list) {
      const entry = entries[order];
      if (move === 'put') queue.put(entry, times.set(order, time).get(order));
      else if (move === 'remove') queue.remove((times.delete(order), entry));
      else if (move === 'replace')
        queue.replace(entry, (entries[order] = new Entry(order, undefined, order, 2)));
      else take(Math.min(time, 0));
    }
    take(Infinity);
  };
  fc.assert(fc.property(moves, property), { numRuns: 60 });
});

test('an entry waits for each clock on its own', () => {
  const [event, processing] = [new DueQueue('event'), new DueQueue('processing')];
  const [a, b] = [0, 1].map((order) => new Entry(order, undefined, order, 1));
  for (const [queue, entry, time] of [
    [event, a, 1],
    [event, b, 2],
    [processing, a, 4],
    [processing, b, 3],
  ])
    queue.put(entry, time);
  event.remove(a);
  processing.remove(b);
  expect([event.dueBy(9).key, processing.dueBy(9).key]).toEqual([1, 0]);
});
