import { count } from './count.ts';
import { delta } from './delta.ts';
import { time } from './time.ts';

/** The built-in evictors, for `evict(…)`. */
export const evictors = { count, time, delta };
