import { agg, type Aggregator } from 'millrace';
import { type Event, slotsOf } from './events.ts';
import type { Figure } from './figures.ts';
import type { Options } from './options.ts';
import { compareKeys } from './values.ts';

/** A double has almost 16 digits. The last is noise, as in 0.1 + 0.2. */
const DIGITS = 15;

/** The aggregators of `figures`, by their names. */
export function aggregatorsFor({
  figures,
  outOfOrderMs,
  window,
}: Options): Record<string, Aggregator<Event, unknown>> {
  const slots = slotsOf(figures);
  const followsRowOrder = outOfOrderMs !== undefined || window.kind === 'count';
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
        return followsRowOrder ? agg[figure.kind](value) : inAnyOrder(figure.kind, value);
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

/** Its accumulator keeps one size, which lets overlapping windows share partial results. */
type Compact<R, A> = Aggregator<Event, R, A> & { readonly isCompact: true };

interface Timed {
  readonly time: number;
  readonly value: unknown;
}

/** Like `agg.first` and `agg.last`, but the values decide between equal times, so shuffling changes nothing. */
function inAnyOrder(
  kind: 'first' | 'last',
  of: (event: Event) => unknown,
): Compact<unknown, Timed | undefined> {
  const sign = kind === 'first' ? -1 : 1;
  const beats = (time: number, value: unknown, held: Timed | undefined) =>
    held === undefined || sign * (time - held.time || compareKeys(value, held.value)) > 0;
  return {
    isCompact: true,
    create: () => undefined,
    add(held, event, time) {
      const value = of(event) ?? undefined;
      return value !== undefined && beats(time, value, held) ? { time, value } : held;
    },
    merge: (a, b) => (b !== undefined && beats(b.time, b.value, a) ? b : a),
    result: (held) => held?.value,
  };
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
): Compact<number | undefined, Total> {
  return {
    isCompact: true,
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
