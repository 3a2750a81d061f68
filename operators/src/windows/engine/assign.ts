import type { Window } from '#core';
import { windowsAt } from '../../assigners/grid.ts';
import type { Assignment } from '../windowing.ts';

/** The windows of one record, before any merging. */
export function windowsOf(assignment: Assignment, value: unknown, time: number): Iterable<Window> {
  switch (assignment.kind) {
    case 'tiles':
      return [assignment.windowOf(time)];
    case 'sliding':
      return windowsAt(assignment.grid, time);
    case 'sessions':
      return [{ start: time, end: time + assignment.gapOf(value) }];
    case 'custom':
      return assignment.windowsOf(value, time);
  }
}

/** The window that follows `window`, where windows follow a fixed pattern. */
export function windowAfter(assignment: Assignment, { start, end }: Window): Window | undefined {
  if (assignment.kind === 'tiles') return assignment.windowOf(end);
  if (assignment.kind !== 'sliding') return undefined;
  return { start: start + assignment.grid.slideMs, end: end + assignment.grid.slideMs };
}
