import { checkFunction, checkOptionalFunction, copyData, describe } from '#core';

/**
 * Sums up a window's records one at a time, so that they need not be kept. The accumulator must be plain data.
 * `add` and `merge` may change their first argument, and must return the new accumulator.
 */
export interface Aggregator<T, R, A = unknown> {
  create(): A;
  add(accumulator: A, value: T, timestamp: number): A;
  /**
   * Joins two stretches of records, the earlier first. It must give what adding both to one accumulator would.
   * Without it, sliding windows add each record to every window, and sessions keep their records.
   */
  merge?(earlier: A, later: A): A;
  result(accumulator: A): R;
}

/** An aggregator as the engine uses it: `merge` leaves its second argument alone, and `result` shares no state. */
export interface Accumulation<T = unknown, R = unknown, A = unknown> extends Aggregator<T, R, A> {
  /** It is stored with the state, so it must stay the same for the same kind of accumulator. */
  readonly description: string;
  copy(accumulator: A): A;
  /** Whether the accumulator keeps one small size, however many records it has seen. */
  readonly isCompact: boolean;
  /** Whether the result shows the order of arrival, which slicing a window by time would lose. */
  readonly needsOrder?: boolean;
}

const trusted = new WeakSet<object>();

export function builtIn<T, R, A>(accumulation: Accumulation<T, R, A>): Aggregator<T, R> {
  trusted.add(accumulation);
  return accumulation;
}

/** Checks an aggregator and, if it is the user's own, guards the state against what it might do. */
export function toAccumulation(name: string, aggregator: Aggregator<unknown, unknown>): Accumulation {
  if (trusted.has(aggregator)) return aggregator as Accumulation;
  if (typeof aggregator !== 'object' || aggregator === null) {
    throw new TypeError(
      `aggregate: ${describe(name)} is ${describe(aggregator)}. Give aggregators by name, as in { count: agg.count() }.`,
    );
  }
  const fields = aggregator as unknown as Record<string, unknown>;
  for (const field of ['create', 'add', 'result'])
    checkFunction('aggregate', `${name}.${field}`, fields[field]);
  checkOptionalFunction('aggregate', `${name}.merge`, fields.merge);
  // These two fields say that it keeps the rules of an `Accumulation` itself, as the command's aggregators do.
  if (fields.isCompact === true && typeof fields.copy === 'function') {
    return { ...(aggregator as Accumulation), description: 'custom' };
  }
  function kept(callback: string, before: unknown, after: unknown): unknown {
    if (after !== undefined || before === undefined) return after;
    throw new TypeError(
      `${name}.${callback} returned nothing. Return the accumulator, even if it was changed in place.`,
    );
  }
  return {
    description: 'custom',
    isCompact: false,
    create: () => copyData(aggregator.create()),
    add: (accumulator, value, timestamp) =>
      kept('add', accumulator, aggregator.add(accumulator, value, timestamp)),
    result: (accumulator) => aggregator.result(copyData(accumulator)),
    copy: copyData,
    ...(aggregator.merge && {
      merge: (earlier, later) => kept('merge', earlier, aggregator.merge!(earlier, copyData(later))),
    }),
  };
}

/** Picks a number from a record. A record for which it gives `undefined` or `null` is left out. */
export type NumberOf<T> = (value: T) => number | null | undefined;

/** `R`, or also `undefined` if the picked field can be missing in every record. */
export type OrMissing<Picked, R> = R | ([Picked] extends [NonNullable<Picked>] ? never : undefined);

/** Whether a picked value counts. Text is refused, since `+` would join it and `>` compare it letter by letter. */
export function isPresent(aggregator: string, picked: unknown): picked is number {
  if (typeof picked === 'number') return true;
  if (picked === undefined || picked === null) return false;
  throw new TypeError(
    `agg.${aggregator} got ${describe(picked)}, which is no number. Convert it with Number().`,
  );
}

/** Checks the function that picks from each record. Without one, an aggregator takes the record itself. */
export function picker<T, V>(name: string, of: ((value: T) => V) | undefined): (value: T) => V {
  checkOptionalFunction(`agg.${name}`, 'the argument', of);
  return of ?? ((value) => value as unknown as V);
}

export const same = <A>(accumulator: A): A => accumulator;
