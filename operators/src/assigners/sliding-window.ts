import { checkDuration, formatDuration, type Duration } from '#core';
import { SliceStore } from '../windows/engine/slice-store.ts';
import { assigner, type WindowAssigner } from '../windows/windowing.ts';
import { readGridOptions, type GridOptions } from './grid.ts';

/** Each record would give this many results. It is Flink's limit too. */
const MAX_OVERLAP = 10_000_000;

/**
 * Windows of one size, a new one every `slide`. With `aggregate` and the default trigger, a record is stored
 * once, however many windows hold it. If `slide` is longer than `size`, records in the gaps are in no window.
 *
 * @example
 * slidingWindow('10s', '5s'); // [0, 10000), [5000, 15000), …
 */
export function slidingWindow<T, K>(
  size: Duration,
  slide: Duration,
  options: GridOptions = {},
): WindowAssigner<T, K> {
  const sizeMs = checkDuration('slidingWindow', 'the size', size, 1);
  const slideMs = checkDuration('slidingWindow', 'the slide', slide, 1);
  if (sizeMs / slideMs > MAX_OVERLAP) {
    throw new RangeError(
      `slidingWindow: each record would be in ${Math.ceil(sizeMs / slideMs)} windows, and the limit is ${MAX_OVERLAP}. ` +
        'Use a longer slide.',
    );
  }
  const { offsetMs, emitEmptyMs, time, suffix } = readGridOptions('slidingWindow', options, slideMs);
  return assigner('slidingWindow', time, {
    assignment: { kind: 'sliding', grid: { sizeMs, slideMs, offsetMs }, Store: SliceStore },
    description: `sliding windows of ${formatDuration(sizeMs)} every ${formatDuration(slideMs)}${suffix}`,
    emitEmptyMs,
  });
}
