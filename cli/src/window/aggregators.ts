import { agg, type Aggregator } from 'millrace';
import { type Event, slotsOf } from './events.ts';
import type { Figure } from './figures.ts';

/** A double has almost 16 digits. The last is noise, as in 0.1 + 0.2. */
const DIGITS = 15;

/** The aggregators of `figures`, by their names. */
export function aggregatorsFor(figures: readonly Figure[]): Record<string, Aggregator<Event, unknown>> {
  const slots = slotsOf(figures);
  const aggregatorFor = (figure: Figure): Aggregator<Event, unknown> => {
    if (figure.kind === 'rows') return agg.count();
    const slot = slots.findIndex(
      ({ field, reading }) => field === figure.field && reading === figure.reading,
    );
    const value = (event: Event) => event.values[slot];
    const number = value as (event: Event) => number | undefined;
    switch (figure.kind) {
      case 'count':
        return agg.sum((event) => (value(event) === undefined ? 0 : 1));
      case 'sum':
      case 'avg':
        return compensated(figure.kind, number);
      case 'min':
      case 'max':
        return agg[figure.kind](number);
      case 'first':
      case 'last':
        return agg[figure.kind](value);
      case 'distinct':
        return agg.countDistinct(value);
      case 'quantile':
        return agg.quantile(figure.fraction, number);
    }
  };
  return Object.fromEntries(figures.map((figure) => [figure.name, aggregatorFor(figure)]));
}

/** A window's figures in their order, as they are printed. */
export function presented(figures: readonly Figure[], values: Readonly<Record<string, unknown>>): unknown[] {
  return figures.map(({ name, kind }) => {
    const value = values[name] ?? null;
    const isComputed = kind === 'sum' || kind === 'avg' || kind === 'quantile';
    if (!isComputed || typeof value !== 'number' || Number.isInteger(value)) return value;
    return Number(value.toPrecision(DIGITS));
  });
}

interface Total {
  sum: number;
  /** What rounding has dropped from `sum`. */
  lost: number;
  count: number;
}

/**
 * Neumaier's summation. Unlike `agg.sum`, its digits do not depend on the order of the rows, and with no
 * values it is missing rather than 0.
 */
function compensated(
  kind: 'sum' | 'avg',
  of: (event: Event) => number | undefined,
): Aggregator<Event, number | undefined, Total> {
  return {
    create: () => ({ sum: 0, lost: 0, count: 0 }),
    add(total, event) {
      const number = of(event);
      return number === undefined ? total : grow(total, number, 0, 1);
    },
    merge: (total, { sum, lost, count }) => grow(total, sum, lost, count),
    result: ({ sum, lost, count }) => (count === 0 ? undefined : (sum + lost) / (kind === 'avg' ? count : 1)),
  };
}

function grow(total: Total, number: number, lost: number, count: number): Total {
  const { sum } = total;
  total.sum = sum + number;
  total.lost +=
    lost + (Math.abs(sum) >= Math.abs(number) ? sum - total.sum + number : number - total.sum + sum);
  total.count += count;
  return total;
}
