// Windows the slow and obvious way, over a finished array, for tests to compare the examples with.

export interface Group<T, K> {
  readonly key: K;
  readonly window: { readonly start: number; readonly end: number };
  readonly items: readonly T[];
}

function byKey<T, K>(items: readonly T[], keyOf: (item: T) => K): [K, T[]][] {
  return [...new Set(items.map(keyOf))].map((key) => [key, items.filter((item) => keyOf(item) === key)]);
}

export function slidingGroups<T extends { time: number }, K>(
  all: readonly T[],
  keyOf: (item: T) => K,
  size: number,
  slide = size,
): Group<T, K>[] {
  return byKey(all, keyOf).flatMap(([key, ofKey]) => {
    const starts = ofKey.flatMap(({ time }) =>
      Array.from({ length: size / slide }, (_, back) => (Math.floor(time / slide) - back) * slide),
    );
    return [...new Set(starts)].map((start) => ({
      key,
      window: { start, end: start + size },
      items: ofKey.filter(({ time }) => start <= time && time < start + size),
    }));
  });
}

export function sessionGroups<T extends { time: number }, K>(
  all: readonly T[],
  keyOf: (item: T) => K,
  gap: number,
): Group<T, K>[] {
  return byKey(all, keyOf).flatMap(([key, ofKey]) => {
    const runs: T[][] = [];
    for (const item of ofKey.sort((a, b) => a.time - b.time)) {
      const run = runs.at(-1);
      if (run && item.time - run.at(-1)!.time <= gap) run.push(item);
      else runs.push([item]);
    }
    return runs.map((items) => ({
      key,
      window: { start: items[0]!.time, end: items.at(-1)!.time + gap },
      items,
    }));
  });
}

/** By start and then key, so that two lists of results can be compared. */
export function inOrder<R extends Omit<Group<unknown, unknown>, 'items'>>(results: readonly R[]): R[] {
  const name = (result: R): string => JSON.stringify(result.key) ?? '';
  return results.toSorted((a, b) => a.window.start - b.window.start || (name(a) < name(b) ? -1 : 1));
}
