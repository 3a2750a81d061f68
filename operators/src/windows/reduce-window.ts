import { checkFunction, copyData } from '#core';
import type { WindowOperator } from './aggregate.ts';
import { USERS_VALUE, type Contents } from './contents.ts';
import { windowFunction } from './engine/window-function.ts';

/**
 * Combines each window's records into one of the same type, in order of arrival. `reduce` may change its first
 * argument, which is never an input itself. It also joins sessions that merge.
 */
export function reduceWindow<T, K>(reduce: (reduced: T, value: T) => T): WindowOperator<T, K, T> {
  checkFunction('reduceWindow', 'the argument', reduce);
  const contents: Contents<T> = {
    ...(USERS_VALUE as Pick<Contents<T>, 'copy' | 'result'>),
    description: 'a reduced value',
    seed: (value) => copyData(value as T),
    add(reduced, value) {
      const next = reduce(reduced, value as T);
      // A new value may be, or hold parts of, the input, and the next call is free to change it.
      return next === reduced ? next : copyData(next);
    },
    merge: (earlier, later) => reduce(earlier, copyData(later)),
  };
  return windowFunction('reduceWindow', { contents });
}
