import { timeline, type Entry, type Timeline } from '#core';
import type { Contents } from '../contents.ts';
import type { SlidingGrid } from '../windowing.ts';

/** Below this many slides in a window, merging all its slices is cheaper than keeping partial merges. */
const MIN_OVERLAP = 40;

/** Partial merges on both sides of a pivot, good for all windows that start in the stretch before it. */
interface Partials {
  readonly pivot: number;
  /** The start of the last window that was asked for. Earlier ones need new partials. */
  start: number;
  /** For each slice before the pivot, latest first: its start, and the merge from it up to the pivot. */
  readonly tails: [start: number, merged: unknown][];
  /** The merge of the slices from the pivot up to `headEnd`. */
  head: unknown;
  headEnd: number;
}

/**
 * Merges a sliding window from its slices. Where windows overlap deeply, each takes a constant number of merges:
 * a window is a tail before a pivot and a head after it, and both are shared with its neighbours.
 * Pivots are fixed times, so sums are added in one order, whether or not the partials were lost to a restore.
 */
export class SliceMerger {
  readonly #grid: SlidingGrid;
  readonly #empty: () => unknown;
  readonly #step: (merged: unknown, slice: unknown) => unknown;
  readonly #keepsPartials: boolean;

  constructor(grid: SlidingGrid, contents: Contents) {
    this.#grid = grid;
    this.#empty = contents.empty!.bind(contents);
    this.#step = (merged, slice) => contents.merge!(merged, slice);
    // A tail of contents that grow with their records would be as large as the whole window.
    this.#keepsPartials = contents.isCompact === true && grid.sizeMs / grid.slideMs >= MIN_OVERLAP;
  }

  sliceChanged(entry: Entry<unknown>, start: number): void {
    if (entry.cache !== undefined && start < (entry.cache as Partials).headEnd) entry.cache = undefined;
  }

  merge(entry: Entry<Timeline<unknown>>, start: number): unknown {
    const { sizeMs, slideMs, offsetMs } = this.#grid;
    const end = start + sizeMs;
    if (!this.#keepsPartials) return timeline.fold(entry.state, start, end - 1, this.#empty(), this.#step);

    const stretch = sizeMs - (sizeMs % slideMs);
    const pivot = Math.ceil((start - offsetMs) / stretch) * stretch + offsetMs;
    let partials = entry.cache as Partials | undefined;
    if (partials?.pivot !== pivot || start < partials.start)
      entry.cache = partials = this.#begin(entry.state, start, pivot);
    const { tails } = partials;
    while (tails.length > 0 && tails.at(-1)![0] < start) tails.pop();
    partials.head = timeline.fold(entry.state, partials.headEnd, end - 1, partials.head, this.#step);
    partials.headEnd = end;
    partials.start = start;
    return this.#step(
      tails.length > 0 ? this.#step(this.#empty(), tails.at(-1)![1]) : this.#empty(),
      partials.head,
    );
  }

  #begin(slices: Timeline<unknown>, start: number, pivot: number): Partials {
    const tails = timeline.entries(slices, start, pivot - 1).reverse();
    for (let index = 1; index < tails.length; index++) {
      tails[index]![1] = this.#step(this.#step(this.#empty(), tails[index]![1]), tails[index - 1]![1]);
    }
    return { pivot, start, tails, head: this.#empty(), headEnd: pivot };
  }
}
