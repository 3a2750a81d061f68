import { agg, type Aggregator } from 'millrace';
import { CommandError } from '../errors.ts';
import { type Event, slotsOf } from './events.ts';
import type { Figure } from './figures.ts';
import type { Options } from './options.ts';
import { compareKeys } from './values.ts';

/** A double has almost 16 digits. The last is noise, as in 0.1 + 0.2. */
const DIGITS = 15;
/** Those that a double holds exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** In a window with more values than this, percentiles are estimates, so that memory stops growing. */
export const EXACT_UP_TO = 10_000;
/** The name of the count that tells when that is so. No figure can have it. */
export const ROWS = 'rows';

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
        return agg.quantile(figure.fraction, number, { exactUpTo: EXACT_UP_TO });
    }
  };
  const aggregators = Object.fromEntries(figures.map((figure) => [figure.name, aggregatorFor(figure)]));
  return figures.some(({ kind }) => kind === 'quantile')
    ? { ...aggregators, [ROWS]: agg.count() }
    : aggregators;
}

/** A window's figures in their order, as they are printed. */
export function presented(figures: readonly Figure[], values: Readonly<Record<string, unknown>>): unknown[] {
  return figures.map(({ name, kind }) => {
    const value = values[name] ?? null;
    if (typeof value !== 'number' || Number.isInteger(value)) return value;
    if (!Number.isFinite(value))
      throw new CommandError(`${name} is above 1.8e308, the largest number there is room for.`);
    return kind === 'avg' || kind === 'quantile' ? Number(value.toPrecision(DIGITS)) : value;
  });
}

/**
 * Its accumulator keeps one size, which lets overlapping windows share partial results. With `copy` it vouches
 * that `create` gives a new one and that `merge` and `result` keep none, which spares the engine its own copies.
 */
type Compact<R, A> = Aggregator<Event, R, A> & { readonly isCompact: true; copy(accumulator: A): A };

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
    copy: (held) => held,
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
  /** The sizes of the values that have a fraction, added up. */
  inexact: number;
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
    create: () => ({ sum: 0, lost: 0, inexact: 0, count: 0 }),
    copy: ({ sum, lost, inexact, count }) => ({ sum, lost, inexact, count }),
    add(total, event) {
      const number = of(event);
      if (number === undefined) return total;
      return grow(total, number, 0, Number.isInteger(number) ? 0 : Math.abs(number), 1);
    },
    merge: (total, { sum, lost, inexact, count }) => grow(total, sum, lost, inexact, count),
    result({ sum, lost, inexact, count }) {
      return count === 0 ? undefined : withoutNoise(sum + lost, inexact) / (kind === 'avg' ? count : 1);
    },
  };
}

function grow(total: Total, number: number, lost: number, inexact: number, count: number): Total {
  const before = total.sum;
  const sum = (total.sum = before + number);
  total.lost += lost + (Math.abs(before) >= Math.abs(number) ? before - sum + number : number - sum + before);
  total.inexact += inexact;
  total.count += count;
  return total;
}

/** The noise is in proportion to the values, not to their sum: 0.1 + 0.2 - 0.3 is 0, and not 2.8e-17. */
function withoutNoise(sum: number, inexact: number): number {
  if (Number.isInteger(sum)) return sum;
  // The margin keeps a round total such as 1000 on one side, whatever its own noise.
  const decimals = DIGITS - Math.ceil(Math.log10(Math.max(Math.abs(sum), inexact) * 1.000001));
  const scale = POWERS_OF_TEN[decimals];
  return scale === undefined ? Number(sum.toPrecision(DIGITS)) : Math.round(sum * scale) / scale + 0;
}
