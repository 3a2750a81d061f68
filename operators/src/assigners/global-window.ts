import { assigner, type Assignment, type WindowAssigner } from '../windows/windowing.ts';

const ALL_TIME = [{ start: -Infinity, end: Infinity }];

export const GLOBAL: Assignment = { kind: 'custom', windowsOf: () => ALL_TIME, merging: false };

/** One endless window for each key. It fires only if `trigger` says so; `triggers.eventTime()` fires it at completion. */
export function globalWindow<T, K>(): WindowAssigner<T, K> {
  return assigner('globalWindow', undefined, {
    assignment: GLOBAL,
    description: 'a global window',
    defaults: { trigger: {} },
  });
}
