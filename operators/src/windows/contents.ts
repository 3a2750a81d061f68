import { copyData } from '#core';
import type { WindowEntry } from '../evictors/evictor.ts';

/** What a window keeps of its records, and how that becomes a result. `C` is plain data. */
export interface Contents<C = unknown> {
  /** It is stored with the state, so it must stay the same for the same form of contents. */
  readonly description: string;
  /** The contents of a window with no records, if a result can be made of them. */
  empty?(): C;
  seed(value: unknown, timestamp: number): C;
  add(contents: C, value: unknown, timestamp: number): C;
  /** May change `earlier`, but neither changes `later` nor keeps anything of it that can change. */
  merge?(earlier: C, later: C): C;
  /** Whether a window can be merged from slices of time, whatever order its records came in. */
  readonly isSliceable?: boolean;
  /** Whether the contents keep one small size. */
  readonly isCompact?: boolean;
  copy(contents: C): C;
  /** Shares nothing with the contents that can change. */
  result(contents: C): unknown;
  /** For contents that are several accumulators: their names, in the stored order. */
  readonly names?: readonly string[];
  /** Builds such contents from accumulators by name, as `migrate` returns them. */
  fromNamed?(accumulators: Record<string, unknown>): C;
}

/** For windows that only fall together because their bounds were changed: contents that merge by nature need no check. */
export function mergeContents(contents: Contents, earlier: unknown, later: unknown): unknown {
  if (contents.merge) return contents.merge(earlier, later);
  throw new TypeError(
    `saved windows now fall together, and ${contents.description} cannot be merged. Use dropState.`,
  );
}

/** Keeps each record's value, in order of arrival. */
export function listContents<Item>(
  description: string,
  itemOf: (value: unknown, timestamp: number) => Item,
): Contents<Item[]> {
  return {
    description,
    empty: () => [],
    seed: (value, timestamp) => [itemOf(value, timestamp)],
    add(list, value, timestamp) {
      list.push(itemOf(value, timestamp));
      return list;
    },
    merge(earlier, later) {
      for (const item of later) earlier.push(item);
      return earlier;
    },
    copy: (list) => list.slice(),
    result: (list) => list.slice(),
  };
}

/** Keeps the records with their times, for an evictor or a merge, and runs `inner` over them at each firing. */
export function buffered(inner: Contents): Contents<WindowEntry<unknown>[]> {
  return {
    ...listContents(`buffered records for ${inner.description}`, (value, timestamp) => ({
      value,
      timestamp,
    })),
    result(entries) {
      const [head] = entries;
      if (!head) return inner.empty ? inner.result(inner.empty()) : NO_RESULT;
      let contents = inner.seed(head.value, head.timestamp);
      for (let index = 1; index < entries.length; index++) {
        contents = inner.add(contents, entries[index]!.value, entries[index]!.timestamp);
      }
      return inner.result(contents);
    },
  };
}

/** What a reduction gives for a window whose records were all evicted. */
export const NO_RESULT = Symbol('no result');

/** Contents that are the user's own value, which their function may change in place. */
export const USERS_VALUE: Pick<Contents, 'copy' | 'result'> = { copy: copyData, result: copyData };
