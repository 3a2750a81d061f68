import { checkChoice, checkFunction, checkOptions, describe, type Window } from '#core';
import { checkOutputs } from '../outputs.ts';
import { assigner, type WindowAssigner } from '../windows/windowing.ts';
import { checkTime, type TimeOption } from './grid.ts';

export interface AssignWindowsOptions extends TimeOption {
  /** Merges a key's windows where they overlap or touch, as sessions do. */
  readonly merging?: boolean | undefined;
}

const isBound = (time: unknown): boolean => typeof time === 'number' && Math.floor(time) === time;

/**
 * Your own assigner: `windowsOf` lists the windows that a record belongs to, which may be none.
 * In processing time it is given the clock's time in place of the record's.
 */
export function assignWindows<T, K>(
  windowsOf: (value: T, timestamp: number) => Iterable<Window>,
  options: AssignWindowsOptions = {},
): WindowAssigner<T, K> {
  checkFunction('assignWindows', 'the first argument', windowsOf);
  checkOptions('assignWindows', options, ['merging', 'time']);
  const { merging = false } = options;
  checkChoice('assignWindows', 'merging', merging, [true, false]);

  function* checkedWindowsOf(value: unknown, timestamp: number): Generator<Window> {
    for (const window of checkOutputs('assignWindows', windowsOf(value as T, timestamp) as Window[])) {
      if (!isBound(window?.start) || !isBound(window.end) || window.start >= window.end) {
        throw new RangeError(
          `assignWindows returned the window ${describe(window)}. Give whole milliseconds, with start before end.`,
        );
      }
      yield window;
    }
  }
  return assigner('assignWindows', checkTime('assignWindows', options.time), {
    assignment: { kind: 'custom', windowsOf: checkedWindowsOf, merging },
    description: merging ? 'custom merging windows' : 'custom windows',
  });
}
