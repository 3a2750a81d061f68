import { avg, count, max, min, sum } from './arithmetic.ts';
import { collect, countDistinct, mostFrequent } from './collections.ts';
import { first, last, maxBy, minBy, topK } from './picks.ts';
import { quantile } from './quantile.ts';

/** The built-in aggregators, for `aggregate({ … })`. */
export const agg = {
  count,
  sum,
  avg,
  min,
  max,
  minBy,
  maxBy,
  first,
  last,
  collect,
  countDistinct,
  topK,
  mostFrequent,
  quantile,
};
