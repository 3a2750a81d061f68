import { copyData, timeline, type Timeline, type Window } from '#core';
import type { Contents } from '../contents.ts';

/** One key's window on the general path, with all that belongs to it. The field names are stored. */
export interface Pane {
  readonly start: number;
  readonly end: number;
  /** False before the first record and after a purge. */
  filled: boolean;
  contents: unknown;
  /** Whether it has fired at or after its end. */
  closed: boolean;
  trigger: unknown;
  /** The trigger's timers. The one that discards the window is implied. */
  event: Timeline<0> | undefined;
  processing: Timeline<0> | undefined;
  /** For sessions: the bounds under which its records have been emitted. The list is replaced, never changed. */
  emitted: readonly Window[] | undefined;
  /** For `emitEmpty`: windows that start before this are to follow it, with records or without. */
  quietUntil: number | undefined;
  /** The state of `processWindow`. */
  state: unknown;
}

/** By start. Only a custom assigner can give several windows one start; those are kept by end. */
export type Panes = Timeline<Pane | Timeline<Pane>>;

export function newPane({ start, end }: Window): Pane {
  return {
    start,
    end,
    filled: false,
    contents: undefined,
    closed: false,
    trigger: undefined,
    event: undefined,
    processing: undefined,
    emitted: undefined,
    quietUntil: undefined,
    state: undefined,
  };
}

export function findPane(panes: Panes, { start, end }: Window): Pane | undefined {
  const found = timeline.get(panes, start);
  if (Array.isArray(found)) return timeline.get(found, end);
  return found?.end === end ? found : undefined;
}

export function addPane(panes: Panes, pane: Pane): Pane {
  const found = timeline.get(panes, pane.start);
  const byEnd: Timeline<Pane> | undefined = found && !Array.isArray(found) ? [found.end, found] : found;
  if (byEnd) timeline.set(byEnd, pane.end, pane);
  timeline.set(panes, pane.start, byEnd ?? pane);
  return pane;
}

export function removePane(panes: Panes, { start, end }: Pane): void {
  const found = timeline.get(panes, start);
  if (Array.isArray(found)) timeline.remove(found, end);
  if (!Array.isArray(found) || found.length === 0) timeline.remove(panes, start);
}

export function listPanes(panes: Panes): Pane[] {
  return timeline.fold(panes, -Infinity, Infinity, [] as Pane[], (list, found) => {
    if (Array.isArray(found)) for (const [, pane] of timeline.entries(found)) list.push(pane);
    else list.push(found);
    return list;
  });
}

/** The panes that overlap or touch `window`, by start. For merging windows, which never overlap each other. */
export function panesTouching(panes: Panes, { start, end }: Window): Pane[] {
  const near = timeline.entries(panes, timeline.atOrBefore(panes, start) ?? start, end);
  return near.map(([, pane]) => pane as Pane).filter((pane) => pane.end >= start);
}

export function copyPanes(panes: Panes, contents: Pick<Contents, 'copy'>): Panes {
  const copy = (pane: Pane): Pane => ({
    ...pane,
    contents: pane.filled ? contents.copy(pane.contents) : undefined,
    trigger: copyData(pane.trigger),
    event: copyData(pane.event),
    processing: copyData(pane.processing),
    state: copyData(pane.state),
  });
  return timeline.copy(panes, (found) => (Array.isArray(found) ? timeline.copy(found, copy) : copy(found)));
}
