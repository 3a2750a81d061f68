import { checkCount, checkOptions, describe } from '#core';
import { builtIn, isPresent, picker, type Aggregator, type OrMissing } from './aggregator.ts';

export interface QuantileOptions {
  /** Up to this many values in a window, the result is exact. The default is 10,000; `Infinity` keeps them all. */
  readonly exactUpTo?: number | undefined;
}

/** The values themselves while they are few, and after that a count for each bucket of them. */
type Sample = number[] | Buckets;

interface Buckets {
  readonly counts: Map<number, number>;
  total: number;
  min: number;
  max: number;
}

/** Each bucket is 1% wider than the one before, so its middle is within 0.5% of all that it holds. */
const LOG_GROWTH = Math.log(1.01);
/** Keeps the bucket of the smallest positive number above 0, which is the bucket of 0. */
const BIAS = 100_000;

function bucketOf(value: number): number {
  return value === 0 ? 0 : Math.sign(value) * (Math.ceil(Math.log(Math.abs(value)) / LOG_GROWTH) + BIAS);
}

function middleOf(bucket: number): number {
  return bucket === 0 ? 0 : Math.sign(bucket) * Math.exp((Math.abs(bucket) - BIAS - 0.5) * LOG_GROWTH);
}

function pour(buckets: Buckets, value: number): Buckets {
  const bucket = bucketOf(value);
  buckets.counts.set(bucket, (buckets.counts.get(bucket) ?? 0) + 1);
  buckets.total++;
  buckets.min = Math.min(buckets.min, value);
  buckets.max = Math.max(buckets.max, value);
  return buckets;
}

function toBuckets(sample: Sample): Buckets {
  if (!Array.isArray(sample)) return sample;
  return sample.reduce(pour, { counts: new Map(), total: 0, min: Infinity, max: -Infinity });
}

/** A way to get the value at each rank, counted from 0. */
function ranked(sample: Sample): (rank: number) => number {
  if (Array.isArray(sample)) {
    const sorted = Float64Array.from(sample).sort();
    return (rank) => sorted[rank]!;
  }
  const { counts, total, min, max } = sample;
  const buckets = [...counts].sort(([a], [b]) => a - b);
  return (rank) => {
    if (rank === 0 || rank === total - 1) return rank === 0 ? min : max;
    let passed = 0;
    const [bucket] = buckets.find(([, count]) => (passed += count) > rank)!;
    return Math.min(Math.max(middleOf(bucket), min), max);
  };
}

/**
 * The value below which the fraction `q` of the values lies, interpolated between the two nearest, as spreadsheets do.
 * Past `exactUpTo` values, memory stops growing and those two are each right to within 0.5%.
 *
 * @example
 * agg.quantile(0.95, (request) => request.millis);
 */
export function quantile<T, N extends number | null | undefined = number>(
  q: number,
  pick?: (value: T) => N,
  options: QuantileOptions = {},
): Aggregator<T, OrMissing<N, number>> {
  if (typeof q !== 'number' || !(q >= 0 && q <= 1)) {
    throw new RangeError(`agg.quantile: q is ${describe(q)}. Give a fraction from 0 to 1, such as 0.95.`);
  }
  const of = picker('quantile', pick);
  checkOptions('agg.quantile', options, ['exactUpTo']);
  const { exactUpTo = 10_000 } = options;
  if (exactUpTo !== Infinity) checkCount('agg.quantile', 'exactUpTo', exactUpTo, 0);

  function put(sample: Sample, value: number): Sample {
    if (!Array.isArray(sample) || sample.length >= exactUpTo) return pour(toBuckets(sample), value);
    sample.push(value);
    return sample;
  }
  return builtIn<T, number, Sample>({
    description: 'quantile',
    isCompact: false,
    create: () => [],
    add(sample, value) {
      const number = of(value);
      return isPresent('quantile', number) && !Number.isNaN(number) ? put(sample, number) : sample;
    },
    merge(a, b) {
      if (Array.isArray(b)) return b.reduce(put, a);
      const { counts, total, min, max } = toBuckets(a);
      for (const [bucket, count] of b.counts) counts.set(bucket, (counts.get(bucket) ?? 0) + count);
      return { counts, total: total + b.total, min: Math.min(min, b.min), max: Math.max(max, b.max) };
    },
    result(sample) {
      const position = ((Array.isArray(sample) ? sample.length : sample.total) - 1) * q;
      if (Array.isArray(sample) && sample.length === 0) return undefined as unknown as number;
      const valueAt = ranked(sample);
      const [below, above] = [valueAt(Math.floor(position)), valueAt(Math.ceil(position))];
      return below === above || below === -Infinity
        ? below
        : below + (above - below) * (position - Math.floor(position));
    },
    copy: (sample) =>
      Array.isArray(sample) ? sample.slice() : { ...sample, counts: new Map(sample.counts) },
  });
}
