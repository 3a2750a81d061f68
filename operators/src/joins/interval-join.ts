import {
  checkDuration,
  checkOptions,
  checkTag,
  formatDuration,
  KeyedOperator,
  StreamNode,
  traitsOf,
} from '#core';
import type { DataStream, Duration, OutputTag, StreamOperator } from '#core';
import { IntervalLogic, type Buffers } from './interval-logic.ts';
import {
  bothSides,
  checkKeyed,
  outerSides,
  type Joined,
  type JoinKey,
  type JoinOptions,
  type JoinType,
} from './sides.ts';

export interface IntervalJoinOptions<Type extends JoinType> extends JoinOptions<Type> {
  /** The earliest that a right record may be, from its left partner. It may be negative. */
  readonly lower: Duration;
  /** The latest that a right record may be. Both bounds are included. */
  readonly upper: Duration;
  /** Gets the records that come behind the watermark, each as `{ left, right }` with one side missing. */
  readonly late?: OutputTag<unknown> | undefined;
}

/**
 * Pairs records with equal keys where `left + lower <= right <= left + upper`, as soon as both have arrived, at the
 * later of their timestamps. In an outer join, a record with no partner comes out once the watermark rules one out,
 * stamped with that moment, so that it is not late for the next operator.
 *
 * @example
 * orders.pipe(intervalJoin(payments, { lower: 0, upper: '15m', type: 'left' }));
 */
export function intervalJoin<L, R, K extends JoinKey, Type extends JoinType = 'inner'>(
  right: DataStream<R, K>,
  options: IntervalJoinOptions<Type>,
): StreamOperator<L, K, Joined<L, R, Type>> {
  const kind = 'intervalJoin';
  checkKeyed(kind, 'right', right);
  checkOptions(kind, options, ['lower', 'upper', 'type', 'late']);
  const lowerMs = checkDuration(kind, 'lower', options.lower, -Infinity);
  const upperMs = checkDuration(kind, 'upper', options.upper, -Infinity);
  if (lowerMs > upperMs) {
    throw new RangeError(
      `${kind}: lower (${lowerMs} ms) is above upper (${upperMs} ms), so nothing could match. Swap them.`,
    );
  }
  if (options.late !== undefined) checkTag(kind, options.late);
  const settings = { lowerMs, upperMs, outer: outerSides(kind, options.type), lateTag: options.late };
  const layout = `partners from ${formatDuration(lowerMs)} to ${formatDuration(upperMs)}`;

  return (left) => {
    const both = bothSides(kind, left, right);
    if (traitsOf(both).time === 'processing') {
      throw new TypeError(
        `${kind}: it needs watermarks, and processingTime() makes none. Use ingestionTime().`,
      );
    }
    return new StreamNode(
      {
        kind,
        state: { role: 'keyed', layout },
        open: (output, context) =>
          new KeyedOperator<Buffers>(output, context, (host) => new IntervalLogic(host, settings)),
      },
      [both],
    );
  };
}
