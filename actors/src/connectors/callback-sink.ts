import { checkChoice, checkFunction, checkOptions, type Sink } from '#core';
import { isPromiseLike } from '../deferred.ts';
import { ValueFailure } from '../failure.ts';
import { valueCommitter, type CommitInfo, type Delivery } from './value-parts.ts';

export interface CallbackSinkOptions {
  /**
   * With `'atLeastOnce'`, the default, the function is called at once, and again for what a failure replays.
   * With `'afterCheckpoint'` it is called when a checkpoint holds the value, and again only if a failure
   * interrupts those very calls.
   */
  readonly delivery?: Delivery | undefined;
}

/**
 * Calls a function with each value. A promise that it returns is awaited, and slows the job down.
 * `commit` is given with `delivery: 'afterCheckpoint'`.
 *
 * @example
 * sink(alerts, callbackSink((alert) => pager.send(alert)));
 */
export function callbackSink<T>(
  callback: (value: T, commit?: CommitInfo) => unknown,
  options: CallbackSinkOptions = {},
): Sink<T> {
  const name = 'callbackSink';
  checkFunction(name, 'the first argument', callback);
  checkOptions(name, options, ['delivery']);
  checkChoice(name, 'delivery', options.delivery, ['atLeastOnce', 'afterCheckpoint']);
  if (options.delivery !== 'afterCheckpoint') {
    return {
      name,
      delivery: 'atLeastOnce',
      open: ({ signal }) => ({ write: (values) => callEach(values, (value) => callback(value), signal) }),
    };
  }
  return valueCommitter<T>(name, async (parts, commitId, signal) => {
    let index = 0;
    for await (const values of parts) {
      for (const value of values) {
        signal.throwIfAborted();
        const result = callback(value, { commitId, index: index++ });
        if (isPromiseLike(result)) await result;
      }
    }
  });
}

/** It makes a promise only once the callback has returned one. */
function callEach<T>(
  values: readonly T[],
  callback: (value: T) => unknown,
  signal: AbortSignal,
): Promise<void> | undefined {
  let index = 0;
  const finish = async (pending: PromiseLike<unknown>): Promise<void> => {
    try {
      await pending;
      while (++index < values.length && !signal.aborted) await callback(values[index]!);
    } catch (error) {
      throw new ValueFailure(index, error);
    }
  };
  try {
    for (; index < values.length; index++) {
      const result = callback(values[index]!);
      if (isPromiseLike(result)) return finish(result);
    }
  } catch (error) {
    throw new ValueFailure(index, error);
  }
  return undefined;
}
