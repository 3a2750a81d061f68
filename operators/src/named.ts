import type { MonoTypeOperatorFunction } from 'rxjs';
import { checkCount, checkOptionalFunction, checkOptions, describe, nearestNode } from '#core';

export interface NamedOptions<S = never, K = never> {
  /** Raise it when the shape of the state changes. The default is 1. */
  readonly version?: number | undefined;
  /**
   * Converts state that was saved under another version, window or set of aggregators. It gets a key's state in
   * `processKeyed`, and one window's contents elsewhere: the accumulators by name, the folded value, or the records.
   */
  migrate?(this: void, state: S, savedVersion: number, key: K): unknown;
}

/**
 * Names the stateful operator before it, so that its saved state finds it again after the pipeline is edited,
 * and so that `runtime.results` and `runtime.stateOf` can refer to it.
 *
 * @example
 * keyed.pipe(tumblingWindow('1h'), aggregate({ count: agg.count() }), named('hourly'));
 */
// oxlint-disable-next-line typescript/no-explicit-any -- saved state has the type of code that is gone
export function named<T, S = any, K = unknown>(
  id: string,
  options: NamedOptions<S, K> = {},
): MonoTypeOperatorFunction<T> {
  if (typeof id !== 'string' || id === '' || /~\d+$|\p{Cc}/u.test(id)) {
    throw new TypeError(
      `named: the id is ${describe(id)}. Give one line of text that does not end like "~2".`,
    );
  }
  checkOptions('named', options, ['version', 'migrate']);
  const { version = 1, migrate } = options;
  checkCount('named', 'version', version, 0);
  checkOptionalFunction('named', 'migrate', migrate);

  return (source) => {
    let node = nearestNode(source);
    while (node && !node.spec.state) node = nearestNode(node.inputs[0]);
    if (!node) {
      throw new TypeError(
        `named(${describe(id)}): no operator before it has state. Put it right after one that has.`,
      );
    }
    if (node.name && node.name.id !== id) {
      throw new TypeError(
        `named(${describe(id)}): the ${node.spec.kind} before it is already ${describe(node.name.id)}.`,
      );
    }
    node.name = { id, version, migrate };
    return source;
  };
}
