import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ALWAYS_LISTED, Cuts } from './cuts.ts';
import { KeyedState } from './keyed-state.ts';

const key = fc.nat(11);
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ kind: fc.constant('change' as const), key }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('remove' as const), key }) },
  { weight: 1, arbitrary: fc.constant({ kind: 'flood' as const }) },
  { weight: 2, arbitrary: fc.constant({ kind: 'write' as const }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('lend' as const), full: fc.boolean() }) },
);

function restoredState(restoredKeys: number) {
  const keys = new KeyedState<{ count: number }>();
  const cuts = new Cuts(keys, (state) => ({ ...state }));
  for (let order = 0; order < restoredKeys; order++) {
    keys.load({ key: order, state: { count: 0 }, order, eventDue: undefined, processingDue: undefined });
  }
  return { keys, cuts };
}

test('a loan hands over each key once, as it was at the cut, whatever happens meanwhile', () => {
  fc.assert(
    fc.property(fc.nat(12), fc.array(step, { maxLength: 120, size: 'max' }), (restored, steps) => {
      const { keys, cuts } = restoredState(restored);
      const stored = new Map<unknown, number>();
      const lend = (full: boolean) => {
        const atCut = new Map([...keys.all()].map((entry) => [entry.key, entry.state.count]));
        const written: [unknown, number][] = [];
        const loan = cuts.lend(full, (saved) =>
          written.push([saved.key, (saved.state as { count: number }).count]),
        );
        const finish = () => {
          while (loan.writeNext());
          if (loan.full) stored.clear();
          for (const gone of loan.removed) stored.delete(gone);
          for (const [saved, count] of written) stored.set(saved, count);
          expect([written.length, new Map(written).size]).toEqual([loan.keys, loan.keys]);
          expect(stored).toEqual(atCut);
        };
        return { loan, finish };
      };
      const change = (key: number) => (keys.get(key) ?? keys.add(key, { count: 0 })).state.count++;
      let open: ReturnType<typeof lend> | undefined;
      for (const next of steps) {
        if (next.kind === 'write') open?.loan.writeNext();
        else if (next.kind === 'flood') {
          for (let many = 100; many <= 100 + ALWAYS_LISTED; many++) change(many);
        } else if (next.kind === 'change') change(next.key);
        else if (next.kind === 'remove') {
          const entry = keys.get(next.key);
          if (entry) keys.remove(entry);
        } else {
          open?.finish();
          open = lend(next.full);
        }
      }
      open?.finish();
      lend(false).finish();
    }),
  );
});

test('a loan holds only the changed keys, and none of them is copied', () => {
  const { keys, cuts } = restoredState(100);
  const written: unknown[] = [];
  const lend = () => {
    written.length = 0;
    for (const loan = cuts.lend(false, (saved) => written.push(saved.key)); loan.writeNext(););
  };
  lend();
  const { state } = keys.peek(7)!;
  expect(keys.get(7)!.state).toBe(state);
  lend();
  expect(written).toEqual([7]);
});
