import type { OperatorFunction } from 'rxjs';
import { describe, isPlainObject, type StreamElement, type WindowResult } from '#core';
import { toAccumulation, type Accumulation, type Aggregator } from '../aggregators/aggregator.ts';
import type { Contents } from './contents.ts';
import { windowFunction } from './engine/window-function.ts';
import type { WindowedElement } from './windowing.ts';

/** A window function: it ends a windowed stream, and emits one `WindowResult` for each firing. */
export type WindowOperator<T, K, V> = OperatorFunction<
  WindowedElement<T, K>,
  StreamElement<WindowResult<V, K>, K>
>;

type Several = Pick<Contents, 'add' | 'merge' | 'copy' | 'result'> & { empty(): unknown };

/** One aggregator's accumulator is stored bare, which saves an array for each window. */
function single(name: string, part: Accumulation): Several {
  const { create, add, merge, copy } = part as {
    [F in keyof Accumulation]: OmitThisParameter<Accumulation[F]>;
  };
  const template = { [name]: undefined };
  const result = (accumulator: unknown): unknown => {
    const value: Record<string, unknown> = { ...template };
    value[name] = part.result(accumulator);
    return value;
  };
  return { empty: create, add, copy, result, ...(merge && { merge }) };
}

function several(shown: string[], names: string[], parts: Accumulation[]): Several {
  const template = Object.fromEntries(shown.map((name) => [name, undefined]));
  function merge(earlier: unknown[], later: unknown[]): unknown[] {
    for (let index = 0; index < parts.length; index++)
      earlier[index] = parts[index]!.merge!(earlier[index], later[index]);
    return earlier;
  }
  return {
    empty: () => parts.map((part) => part.create()),
    add(all: unknown[], value, timestamp) {
      for (let index = 0; index < parts.length; index++)
        all[index] = parts[index]!.add(all[index], value, timestamp);
      return all;
    },
    copy: (all: unknown[]) => parts.map((part, index) => part.copy(all[index])),
    result(all: unknown[]) {
      const value: Record<string, unknown> = { ...template };
      for (let index = 0; index < parts.length; index++)
        value[names[index]!] = parts[index]!.result(all[index]);
      return value;
    },
    ...(parts.every((part) => part.merge !== undefined) && { merge }),
  };
}

function aggregateContents(aggregators: Record<string, Aggregator<unknown, unknown>>): Contents {
  // Sorted, so that saved state still fits when the user reorders them.
  const names = Object.keys(aggregators).sort();
  const parts = names.map((name) => toAccumulation(name, aggregators[name]!));
  const all =
    parts.length === 1 ? single(names[0]!, parts[0]!) : several(Object.keys(aggregators), names, parts);
  return {
    ...all,
    names,
    description: `{ ${names.map((name, index) => `${name}: ${parts[index]!.description}`).join(', ')} }`,
    seed: (value, timestamp) => all.add(all.empty(), value, timestamp),
    isSliceable: all.merge !== undefined && !parts.some(({ needsOrder }) => needsOrder),
    isCompact: parts.every(({ isCompact }) => isCompact),
    fromNamed(accumulators) {
      const list = names.map((name, index) =>
        Object.hasOwn(accumulators, name) ? accumulators[name] : parts[index]!.create(),
      );
      return list.length === 1 ? list[0] : list;
    },
  };
}

/**
 * Sums up each window as its records arrive, and keeps none of them. A result's `value` has a field for each aggregator.
 *
 * @example
 * aggregate({ count: agg.count(), strongest: agg.max((quake) => quake.mag) });
 */
export function aggregate<T, K, V extends object>(aggregators: {
  // oxlint-disable-next-line typescript/no-explicit-any -- an inline aggregator's accumulator cannot be inferred as well
  readonly [Name in keyof V]: Aggregator<T, V[Name], any>;
}): WindowOperator<T, K, V> {
  const given: unknown = aggregators;
  if (!isPlainObject(given) || Object.keys(given).length === 0 || typeof given.create === 'function') {
    throw new TypeError(
      `aggregate: the argument is ${describe(given)}. Give aggregators by name, as in { count: agg.count() }.`,
    );
  }
  return windowFunction('aggregate', { contents: aggregateContents(aggregators) });
}
