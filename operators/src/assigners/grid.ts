// The arithmetic of tumbling and sliding windows.
import { checkChoice, checkDuration, checkOptionalDuration, checkOptions, formatDuration } from '#core';
import type { Duration, TimeKind, Window } from '#core';
import type { SlidingGrid } from '../windows/windowing.ts';

export interface TimeOption {
  /** Which time the windows go by. By default it is the stream's. */
  readonly time?: TimeKind | undefined;
}

export interface GridOptions extends TimeOption {
  /** Shifts the boundaries from the epoch's. Days in UTC+8 need `'-8h'`. */
  readonly offset?: Duration | undefined;
  /** Also emits the empty windows that start less than this long after one of the key's records. */
  readonly emitEmpty?: Duration | undefined;
}

export function checkTime(operator: string, time: TimeKind | undefined): TimeKind | undefined {
  checkChoice(operator, 'time', time, ['event', 'processing']);
  return time;
}

export function readGridOptions(
  operator: string,
  options: GridOptions,
  stepMs: number,
): { offsetMs: number; emitEmptyMs: number | undefined; time: TimeKind | undefined; suffix: string } {
  checkOptions(operator, options, ['offset', 'time', 'emitEmpty']);
  const given = checkDuration(operator, 'offset', options.offset ?? 0, -Infinity);
  const offsetMs = ((given % stepMs) + stepMs) % stepMs;
  if (Math.abs(given) >= stepMs) {
    throw new RangeError(
      `${operator}: offset ${given} ms does not fit windows that start every ${stepMs} ms. Keep it above -${stepMs} ` +
        `and below ${stepMs}; an offset of ${offsetMs} gives the same boundaries.`,
    );
  }
  return {
    offsetMs,
    emitEmptyMs: checkOptionalDuration(operator, 'emitEmpty', options.emitEmpty),
    time: checkTime(operator, options.time),
    suffix: offsetMs === 0 ? '' : ` offset by ${formatDuration(offsetMs)}`,
  };
}

/** The start of the last window that starts at or before `time`. */
export function lastStart({ slideMs, offsetMs }: SlidingGrid, time: number): number {
  return Math.floor((time - offsetMs) / slideMs) * slideMs + offsetMs;
}

/** The start of the first window that ends after `time`. */
export function firstStart(grid: SlidingGrid, time: number): number {
  return lastStart(grid, time - grid.sizeMs) + grid.slideMs;
}

export function windowsAt(grid: SlidingGrid, time: number): Window[] {
  const windows: Window[] = [];
  for (let start = firstStart(grid, time); start <= time; start += grid.slideMs) {
    windows.push({ start, end: start + grid.sizeMs });
  }
  return windows;
}

/**
 * Cutting time at every window's start and end gives slices, which no boundary crosses: one per slide, or two
 * if the size is no multiple of it. Nothing is returned for a time in the gap between two short windows.
 */
export function sliceAt(grid: SlidingGrid, time: number): Window | undefined {
  const start = lastStart(grid, time);
  if (time >= start + grid.sizeMs) return undefined;
  const cut = start + (grid.sizeMs % grid.slideMs);
  return time < cut ? { start, end: cut } : { start: cut, end: start + grid.slideMs };
}
