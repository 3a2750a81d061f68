import { checkFunction, type DataStream, type StreamOperator, type WindowResult } from '#core';
import type { Contents } from '../windows/contents.ts';
import type { WindowFunction } from '../windows/engine/plan.ts';
import { windowFunction } from '../windows/engine/window-function.ts';
import { windowingOf, type WindowAssigner } from '../windows/windowing.ts';
import { bothSides, checkKeyed, type JoinKey, type Side, type Sided } from './sides.ts';

/** One key's records in one window, from both streams. Each list is in order of time. */
export interface CoGrouped<L, R> {
  readonly left: L[];
  readonly right: R[];
}

type Groups = Record<Side, { readonly value: unknown; readonly timestamp: number }[]>;

function add(groups: Groups, sided: unknown, timestamp: number): Groups {
  const { side, value } = sided as Sided;
  groups[side].push({ value, timestamp });
  return groups;
}

/** Sorted, so that the result does not show how the inputs were interleaved. */
const inOrder = (group: Groups[Side]): unknown[] =>
  group.toSorted((a, b) => a.timestamp - b.timestamp).map(({ value }) => value);

const GROUPS: Contents<Groups> = {
  description: 'the records of two streams',
  empty: () => ({ left: [], right: [] }),
  seed: (sided, timestamp) => add({ left: [], right: [] }, sided, timestamp),
  add,
  merge(earlier, later) {
    for (const side of ['left', 'right'] as const) for (const entry of later[side]) earlier[side].push(entry);
    return earlier;
  },
  copy: ({ left, right }) => ({ left: left.slice(), right: right.slice() }),
  result: ({ left, right }): CoGrouped<unknown, unknown> => ({ left: inOrder(left), right: inOrder(right) }),
};

/** Puts both streams into the same windows. `emit` gets each result, whose value is a `CoGrouped`. */
export function groupBoth<L, R, K, Out>(
  name: string,
  right: DataStream<R, K>,
  assigner: WindowAssigner<L | R, K>,
  emit?: WindowFunction['emit'],
): StreamOperator<L, K, Out> {
  checkKeyed(name, 'right', right);
  checkFunction(name, 'the assigner', assigner);
  return (left) => {
    const windowed = assigner(bothSides(name, left, right) as DataStream<L | R, K>);
    const { evictor, defaults } = windowingOf(name, windowed);
    if (evictor ?? defaults?.evictor)
      throw new TypeError(`${name}: a join cannot have an evictor. Use windows without one.`);
    const unwrap = (sided: unknown): unknown => (sided as Sided).value;
    return windowed.pipe(windowFunction(name, { contents: GROUPS, unwrap, ...(emit && { emit }) }));
  };
}

/**
 * Gives each key's records in each window from two streams, side by side. Sessions grow over the records of both.
 * `assigner` may be a `pipe` of an assigner and its settings, such as `allowedLateness`.
 */
export function coGroup<L, R, K extends JoinKey>(
  right: DataStream<R, K>,
  assigner: WindowAssigner<NoInfer<L | R>, NoInfer<K>>,
): StreamOperator<L, K, WindowResult<CoGrouped<L, R>, K>> {
  return groupBoth<L, R, K, WindowResult<CoGrouped<L, R>, K>>('coGroup', right, assigner);
}
