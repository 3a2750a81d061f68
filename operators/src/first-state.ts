import { copyData } from '#core';

/** The state that each key or window starts with, or a function that makes it. */
export type FirstState<S> = (() => S) | S | undefined;

/** A copy, so that all may start from one object. */
export function firstState(owner: { readonly state?: unknown }): unknown {
  return copyData(typeof owner.state === 'function' ? owner.state() : owner.state);
}
