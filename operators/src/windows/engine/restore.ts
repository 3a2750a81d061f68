// Saved windows, taken into an operator whose settings may have changed since.
import { copyData, describe, isPlainObject, timeline, type SavedKey, type Timeline } from '#core';
import { describeTrigger } from '../../triggers/trigger.ts';
import type { Firing } from './firing.ts';
import { PaneStore } from './pane-store.ts';
import { copyPanes, listPanes, type Panes } from './pane.ts';
import type { Path, Plan } from './plan.ts';
import type { Sessions } from './session-store.ts';
import type { WindowStore } from './window-store.ts';

/** How an operator stored its windows. It is saved beside them. */
export interface Storage {
  readonly path: Path;
  readonly trigger: string;
  readonly latenessMs: number;
  readonly names: readonly string[] | undefined;
}

/** Windows with bounds of their own cannot be cut into tiles or slices, so they stay on a path that keeps bounds. */
export function storageFor(plan: Plan, saved: Storage | undefined): Storage {
  const isGrid = (path: Path): boolean => path === 'tiles' || path === 'slices';
  const fits = !saved || saved.path === plan.path || (isGrid(saved.path) && isGrid(plan.path));
  const { latenessMs, contents } = plan;
  return {
    path: fits ? plan.path : 'panes',
    trigger: describeTrigger(plan.trigger),
    latenessMs,
    names: contents.names,
  };
}

export function restoreKey(
  firing: Firing<unknown>,
  store: WindowStore,
  from: Storage,
  to: Storage,
  saved: SavedKey,
): void {
  const { keys, context } = firing.host;
  const migrate = context.restored?.convert;
  const isSame = from.path === to.path && from.trigger === to.trigger && from.latenessMs === to.latenessMs;
  if (isSame && !migrate) return keys.load(saved);

  const convert = (contents: unknown): unknown =>
    migrate
      ? migrated(firing.plan, from, copyData(contents), (shown) => migrate(shown, saved.key))
      : copyData(contents);
  if (from.path === 'tiles' || from.path === 'slices') {
    for (const [time, contents] of timeline.entries(saved.state as Timeline<unknown>)) {
      store.absorb!(convert(contents), time, saved.key, false);
    }
  } else if (from.path === 'sessions') {
    const sessions = timeline.copy(saved.state as Sessions, (each) => ({
      ...each,
      contents: convert(each.contents),
    }));
    if (!(store instanceof PaneStore)) return keys.load({ ...saved, state: sessions });
    for (const [start, { end, contents, emitted }] of timeline.entries(sessions)) {
      store.adopt(saved.key, { start, end }, contents, emitted);
    }
  } else {
    const panes = copyPanes(saved.state as Panes, { copy: convert });
    if (isSame && !overlapsWhereItMustNot(firing.plan, panes)) return keys.load({ ...saved, state: panes });
    for (const pane of listPanes(panes)) {
      if (pane.filled) (store as PaneStore).adopt(saved.key, pane, pane.contents, pane.emitted);
    }
  }
}

function overlapsWhereItMustNot({ merges }: Plan, panes: Panes): boolean {
  return (
    merges && listPanes(panes).some((pane, index, all) => index > 0 && all[index - 1]!.end >= pane.start)
  );
}

/** Shows `migrate` the accumulators by name, whatever form they are stored in. */
function migrated(
  { contents }: Plan,
  { names }: Storage,
  old: unknown,
  migrate: (shown: unknown) => unknown,
): unknown {
  const list = names?.length === 1 ? [old] : (old as unknown[]);
  const converted = migrate(
    names ? Object.fromEntries(names.map((name, index) => [name, list[index]])) : old,
  );
  if (contents.fromNamed ? !isPlainObject(converted) : converted === undefined) {
    const wanted = contents.names
      ? `the accumulators by name: ${contents.names.join(', ')}`
      : contents.description;
    throw new TypeError(`migrate returned ${describe(converted)}. Return ${wanted}.`);
  }
  return contents.fromNamed ? contents.fromNamed(converted as Record<string, unknown>) : converted;
}
