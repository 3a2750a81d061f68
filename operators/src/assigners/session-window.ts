import { checkDuration, checkOptions, formatDuration, type Duration } from '#core';
import { SessionStore } from '../windows/engine/session-store.ts';
import { assigner, type Assignment, type WindowAssigner } from '../windows/windowing.ts';
import { checkTime, type TimeOption } from './grid.ts';

/**
 * Windows of activity. Each record opens `[timestamp, timestamp + gap)`, and windows that overlap or touch merge,
 * so records exactly `gap` apart share a session. The gap can depend on the record.
 */
export function sessionWindow<T, K>(
  gap: Duration | ((value: T) => Duration),
  options: TimeOption = {},
): WindowAssigner<T, K> {
  checkOptions('sessionWindow', options, ['time']);
  const time = checkTime('sessionWindow', options.time);
  if (typeof gap === 'function') {
    const gapOf = (value: unknown): number =>
      checkDuration('sessionWindow', "a record's gap", gap(value as T), 1);
    return assigner('sessionWindow', time, {
      assignment: sessions(gapOf),
      description: 'sessions with a gap for each record',
    });
  }
  const gapMs = checkDuration('sessionWindow', 'the gap', gap, 1);
  return assigner('sessionWindow', time, {
    assignment: sessions(() => gapMs),
    description: `sessions with a gap of ${formatDuration(gapMs)}`,
  });
}

function sessions(gapOf: (value: unknown) => number): Assignment {
  return { kind: 'sessions', gapOf, Store: SessionStore };
}
