import { checkOptions, type DataStream, type StreamOperator } from '#core';
import type { WindowAssigner } from '../windows/windowing.ts';
import { groupBoth, type CoGrouped } from './co-group.ts';
import { outerSides, type Joined, type JoinKey, type JoinOptions, type JoinType } from './sides.ts';

/**
 * Pairs every left record with every right one that has its key and shares its window. Pairs come when the window
 * fires, at timestamp `end - 1`. `assigner` may be a `pipe` of an assigner and its settings.
 *
 * @example
 * sellers.pipe(windowJoin(auctions, tumblingWindow('1h')));
 */
export function windowJoin<L, R, K extends JoinKey, Type extends JoinType = 'inner'>(
  right: DataStream<R, K>,
  assigner: WindowAssigner<NoInfer<L | R>, NoInfer<K>>,
  options: JoinOptions<Type> = {},
): StreamOperator<L, K, Joined<L, R, Type>> {
  checkOptions('windowJoin', options, ['type']);
  const outer = outerSides('windowJoin', options.type);
  return groupBoth<L, R, K, Joined<L, R, Type>>(
    'windowJoin',
    right,
    assigner,
    ({ outbox }, { key, window, value }) => {
      const groups = value as CoGrouped<L, R>;
      const lefts = groups.left.length === 0 && outer.right ? [undefined] : groups.left;
      const rights = groups.right.length === 0 && outer.left ? [undefined] : groups.right;
      for (const left of lefts)
        for (const right of rights) outbox.record({ left, right }, window.end - 1, key);
    },
  );
}
