import type { KeyedHost, OutputTag, TimeKind, WindowResult } from '#core';
import type { Evictor } from '../../evictors/evictor.ts';
import { eventTime, processingTime } from '../../triggers/end-of-window.ts';
import { describeTrigger, type Trigger } from '../../triggers/trigger.ts';
import { buffered, type Contents } from '../contents.ts';
import type { Assignment, Windowing } from '../windowing.ts';

/** What `processWindow` keeps for one window between firings. */
export interface WindowMemory {
  state: unknown;
}

/** A window function, as the engine sees it. */
export interface WindowFunction {
  readonly contents: Contents;
  /** Turns a result into outputs. Without it, the result is the output. */
  readonly emit?: (
    host: KeyedHost<unknown>,
    result: WindowResult<unknown, unknown>,
    memory: WindowMemory,
  ) => void;
  readonly hasMemory?: boolean;
  /** For joins, whose records are wrapped: the user's value, for assigners, triggers and the late output. */
  readonly unwrap?: (value: unknown) => unknown;
}

/**
 * How a key's windows are stored. `'panes'` can do everything. The others are faster and smaller, and serve
 * the default trigger with no evictor. These names are stored.
 */
export type Path = 'tiles' | 'slices' | 'sessions' | 'panes';

/** Everything about one window operator, settled when the pipeline is built. */
export interface Plan extends WindowFunction {
  readonly path: Path;
  readonly assignment: Assignment;
  readonly merges: boolean;
  readonly time: TimeKind;
  readonly trigger: Trigger;
  readonly evictor: Evictor | undefined;
  readonly latenessMs: number;
  readonly lateTag: OutputTag<unknown> | undefined;
  readonly emitEmptyMs: number | undefined;
  readonly firingsAreFinal: boolean;
}

export function makePlan(kind: string, windowing: Windowing, fn: WindowFunction): Plan {
  const { assignment, time, defaults, emitEmptyMs, lateTag } = windowing;
  const trigger =
    windowing.trigger ?? defaults?.trigger ?? (time === 'event' ? eventTime() : processingTime());
  const evictor = windowing.evictor ?? defaults?.evictor;
  const merges = assignment.kind === 'sessions' || (assignment.kind === 'custom' && assignment.merging);
  if (merges && !trigger.onMerge) {
    throw new TypeError(
      `${kind}: ${windowing.description} merge, and the trigger (${describeTrigger(trigger)}) has no onMerge. ` +
        'Add one that sets its timers and state anew, or use windows that do not merge.',
    );
  }
  if (emitEmptyMs !== undefined && !fn.contents.empty) {
    throw new TypeError(
      `${kind}: an empty window has no value to emit. With emitEmpty, use aggregate or foldWindow.`,
    );
  }
  const contents = evictor || (merges && !fn.contents.merge) ? buffered(fn.contents) : fn.contents;
  const isPlain =
    describeTrigger(trigger) === `${time}Time` && !evictor && !fn.hasMemory && emitEmptyMs === undefined;
  return {
    ...fn,
    contents,
    path: isPlain ? fastPath(assignment, contents) : 'panes',
    assignment,
    merges,
    time,
    trigger,
    evictor,
    // Nothing is late by the clock.
    latenessMs: time === 'event' ? (windowing.latenessMs ?? 0) : 0,
    lateTag,
    emitEmptyMs,
    firingsAreFinal: windowing.firingsAreFinal ?? false,
  };
}

function fastPath({ kind }: Assignment, contents: Contents): Path {
  if (kind === 'sliding') return contents.isSliceable ? 'slices' : 'panes';
  return kind === 'custom' ? 'panes' : kind;
}
