import { describe, type Timing } from '#core';
import type { Evictor, WindowEntry } from '../../evictors/evictor.ts';
import { FIRE, PURGE } from '../../triggers/trigger.ts';
import type { Firing } from './firing.ts';
import type { Pane, Panes } from './pane.ts';

/** Carries out a trigger's answer on a pane: evict, emit, evict, purge. An empty pane emits nothing. */
export function act(firing: Firing<Panes>, key: unknown, pane: Pane, actions: number, timing: Timing): void {
  const { evictor, merges, firingsAreFinal } = firing.plan;
  if (actions & FIRE && pane.filled) {
    const { start, end, emitted } = pane;
    if (evictor?.evictBefore) evict(firing, pane, evictor, 'evictBefore');
    if (merges) pane.emitted = [{ start, end }];
    if (timing !== 'early') pane.closed = true;
    firing.fire(key, { start, end }, pane.contents, firingsAreFinal ? 'onTime' : timing, emitted, pane);
    if (evictor?.evictAfter) evict(firing, pane, evictor, 'evictAfter');
    if (evictor && (pane.contents as unknown[]).length === 0) actions |= PURGE;
  }
  if (actions & PURGE) {
    pane.filled = false;
    pane.contents = undefined;
  }
}

function evict(firing: Firing<Panes>, pane: Pane, evictor: Evictor, when: keyof Evictor): void {
  const context = { window: { start: pane.start, end: pane.end }, watermark: firing.host.eventTime };
  // Copies, because a snapshot shares the entries, and an evictor may change them.
  const entries = (pane.contents as WindowEntry<unknown>[]).map(({ value, timestamp }) => ({
    value,
    timestamp,
  }));
  const kept: unknown = evictor[when]!(entries, context);
  if (
    !Array.isArray(kept) ||
    kept.some((entry?: Partial<WindowEntry<unknown>>) => typeof entry?.timestamp !== 'number')
  ) {
    throw new TypeError(
      `${when} returned ${describe(kept)}. Return an array of the { value, timestamp } entries to keep.`,
    );
  }
  pane.contents = kept.slice();
}
