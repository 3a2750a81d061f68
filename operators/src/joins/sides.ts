// A join is a union of two streams whose records are marked with their side, and a keyed operator after it.
import { checkChoice, traitsOf, type Collector, type DataStream, type OperatorContext } from '#core';
import { checkStream, operator } from '../operator.ts';
import { Relay } from '../records/relay.ts';
import { unite } from '../records/union.ts';

export type JoinType = 'inner' | 'left' | 'right' | 'full';

/** A pair of records. In an outer join, a side with no partner is `undefined`. */
export interface Joined<L, R, Type extends JoinType = 'inner'> {
  readonly left: Type extends 'right' | 'full' ? L | undefined : L;
  readonly right: Type extends 'left' | 'full' ? R | undefined : R;
}

export interface JoinOptions<Type extends JoinType> {
  /** Which side's records are emitted even with no partner. By default, neither's. */
  readonly type?: Type | undefined;
}

/** Both inputs of a join need keys. */
export type JoinKey = NonNullable<unknown> | null;

export type Side = 'left' | 'right';

export interface Sided {
  readonly side: Side;
  readonly value: unknown;
}

/** For each side, whether its records are emitted with no partner. */
export function outerSides(name: string, type: JoinType | undefined): Record<Side, boolean> {
  checkChoice(name, 'type', type, ['inner', 'left', 'right', 'full']);
  return { left: type === 'left' || type === 'full', right: type === 'right' || type === 'full' };
}

const needsKeys = (name: string, side: Side): TypeError =>
  new TypeError(
    `${name}: the ${side} stream has no keys, and a join pairs records by key. Put keyBy before it.`,
  );

export function checkKeyed(name: string, side: Side, stream: unknown): void {
  checkStream(name, `the ${side} stream`, stream);
  if (traitsOf(stream).keyed === false) throw needsKeys(name, side);
}

export function bothSides<K>(
  name: string,
  left: DataStream<unknown, K>,
  right: DataStream<unknown, K>,
): DataStream<Sided, K> {
  const marked = (side: Side, stream: DataStream<unknown, K>): DataStream<Sided, K> => {
    checkKeyed(name, side, stream);
    return stream.pipe(
      operator({ kind: 'joinInput', open: (output, context) => new Marker(output, context, name, side) }),
    );
  };
  return unite(name, [marked('left', left), marked('right', right)]);
}

class Marker extends Relay {
  readonly #name: string;
  readonly #side: Side;

  constructor(output: Collector, context: OperatorContext, name: string, side: Side) {
    super(output, context);
    this.#name = name;
    this.#side = side;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    if (key === undefined) throw needsKeys(this.#name, this.#side);
    this.output.record({ side: this.#side, value }, timestamp, key);
  }
}
