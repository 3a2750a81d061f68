import { checkDuration, formatDuration, type Duration, type Window } from '#core';
import { assigner, type WindowAssigner } from '../windows/windowing.ts';
import { lastStart, readGridOptions, type GridOptions } from './grid.ts';

/**
 * Windows of one size, back to back, counted from the epoch. A window holds its start but not its end.
 *
 * @example
 * tumblingWindow('5s'); // [0, 5000), [5000, 10000), …
 */
export function tumblingWindow<T, K>(size: Duration, options: GridOptions = {}): WindowAssigner<T, K> {
  const sizeMs = checkDuration('tumblingWindow', 'the size', size, 1);
  const { offsetMs, emitEmptyMs, time, suffix } = readGridOptions('tumblingWindow', options, sizeMs);
  const grid = { sizeMs, slideMs: sizeMs, offsetMs };
  const windowOf = (timestamp: number): Window => {
    const start = lastStart(grid, timestamp);
    return { start, end: start + sizeMs };
  };
  return assigner('tumblingWindow', time, {
    assignment: { kind: 'tiles', windowOf },
    description: `tumbling windows of ${formatDuration(sizeMs)}${suffix}`,
    emitEmptyMs,
  });
}
