import { checkFunction, copyData } from '#core';
import type { WindowOperator } from './aggregate.ts';
import { USERS_VALUE, type Contents } from './contents.ts';
import { windowFunction } from './engine/window-function.ts';

/**
 * Folds each window's records into a value, in order of arrival. Every window starts from its own copy of
 * `initial`, so `fold` may change it in place. Folds cannot be merged, so a session keeps its records until it fires.
 */
export function foldWindow<T, K, V>(
  initial: V | (() => V),
  fold: (folded: V, value: T) => V,
): WindowOperator<T, K, V> {
  checkFunction('foldWindow', 'the second argument', fold);
  const empty = (): V => copyData(typeof initial === 'function' ? (initial as () => V)() : initial);
  const contents: Contents = {
    ...USERS_VALUE,
    description: 'a folded value',
    empty,
    seed: (value) => fold(empty(), value as T),
    add: (folded, value) => fold(folded as V, value as T),
  };
  return windowFunction('foldWindow', { contents });
}
