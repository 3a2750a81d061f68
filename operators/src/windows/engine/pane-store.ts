import { timeline, type Entry, type TimeKind, type Window } from '#core';
import { actionsOf } from '../../triggers/trigger.ts';
import { mergeContents } from '../contents.ts';
import { Agenda } from './agenda.ts';
import { windowAfter, windowsOf } from './assign.ts';
import type { Firing } from './firing.ts';
import { deleteTimer, PaneContext, setTimer } from './pane-context.ts';
import { act } from './pane-firing.ts';
import { addPane, copyPanes, findPane, listPanes, newPane, panesTouching, removePane } from './pane.ts';
import type { Pane, Panes } from './pane.ts';
import type { Plan } from './plan.ts';
import { joinEmitted } from './session-store.ts';
import type { LiveWindow, WindowStore } from './window-store.ts';

/** The general path, which follows Flink step by step: each window has its own contents, trigger state and timers. */
export class PaneStore implements WindowStore<Panes> {
  readonly #firing: Firing<Panes>;
  readonly #plan: Plan;
  readonly #context: PaneContext;
  readonly #agenda = new Agenda((pane, kind) => this.#wakeOf(pane, kind));

  constructor(firing: Firing<Panes>) {
    this.#firing = firing;
    this.#plan = firing.plan;
    this.#context = new PaneContext(firing);
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const firing = this.#firing;
    const plan = this.#plan;
    const { contents, trigger, emitEmptyMs } = plan;
    const time = firing.timeOf(timestamp);
    const shown = plan.unwrap ? plan.unwrap(value) : value;
    const entry = this.#entryOf(key);
    let taken = false;
    for (const window of windowsOf(plan.assignment, shown, time)) {
      const pane = this.#paneFor(entry, window, timestamp);
      if (!pane) continue;
      taken = true;
      pane.contents = pane.filled
        ? contents.add(pane.contents, value, timestamp)
        : contents.seed(value, timestamp);
      pane.filled = true;
      if (emitEmptyMs !== undefined) this.#expectSuccessors(pane, time + emitEmptyMs);
      const actions = actionsOf(trigger.onRecord?.(shown, this.#context.on(entry.key, pane, timestamp)));
      if (actions !== 0)
        act(firing, entry.key, pane, actions, pane.end - 1 <= firing.passed() ? 'late' : 'early');
      this.#schedule(entry, pane);
    }
    if (entry.state.length === 0) firing.host.forget(entry);
    if (!taken) firing.turnAway(value, timestamp, key);
  }

  absorb(contents: unknown, time: number, key: unknown, fires: boolean): boolean {
    let taken = false;
    for (const window of windowsOf(this.#plan.assignment, undefined, time)) {
      if (this.adopt(key, window, this.#plan.contents.copy(contents), undefined, fires)) taken = true;
    }
    return taken;
  }

  /** Takes in a window that was gathered under other settings. The trigger starts afresh, with a timer for the end. */
  adopt(key: unknown, window: Window, contents: unknown, emitted: Pane['emitted'], fires = false): boolean {
    const firing = this.#firing;
    const entry = this.#entryOf(key);
    const pane = this.#paneFor(entry, window, window.start);
    if (entry.state.length === 0) firing.host.forget(entry);
    if (!pane) return false;
    pane.contents = pane.filled ? mergeContents(this.#plan.contents, pane.contents, contents) : contents;
    pane.filled = true;
    pane.emitted = joinEmitted(pane.emitted, emitted);
    if (pane.end - 1 > firing.settled()) setTimer(pane, this.#plan.time, pane.end - 1);
    else if (fires) act(firing, entry.key, pane, actionsOf('fire'), 'late');
    this.#schedule(entry, pane);
    return true;
  }

  onTime(entry: Entry<Panes>, due: number, kind: TimeKind): void {
    for (const pane of this.#agenda.dueAt(entry, kind, due))
      this.#onTimer(entry, pane, this.#nextTimer(pane, kind)!, kind);
    if (entry.state.length === 0) return this.#firing.host.forget(entry);
    this.#wakeAt(entry, kind, this.#agenda.next(entry, kind));
  }

  dueOf(entry: Entry<Panes>, kind: TimeKind): number | undefined {
    return this.#agenda.next(entry, kind);
  }

  copy(panes: Panes): Panes {
    return copyPanes(panes, this.#plan.contents);
  }

  windows({ state }: Entry<Panes>): LiveWindow[] {
    const filled = listPanes(state).filter((pane) => pane.filled);
    return filled.map(({ start, end, contents, closed }) => ({
      window: { start, end },
      contents,
      timing: closed ? 'onTime' : 'early',
    }));
  }

  countWindows({ state }: Entry<Panes>): number {
    return listPanes(state).length;
  }

  #entryOf(key: unknown): Entry<Panes> {
    const { keys } = this.#firing.host;
    return keys.get(key) ?? keys.add(key, []);
  }

  /** The pane that takes a record of `window`, after any merging; nothing if that has expired. */
  #paneFor(entry: Entry<Panes>, window: Window, timestamp: number): Pane | undefined {
    const parts = this.#plan.merges ? panesTouching(entry.state, window) : [];
    if (parts.length > 0) return this.#merge(entry, parts, window, timestamp);
    if (this.#expiryOf(window) <= this.#firing.settled()) return undefined;
    const found = findPane(entry.state, window);
    if (found) return found;
    const pane = newPane(window);
    // A literal has no spare capacity, which would count for a million keys.
    if (entry.state.length === 0) entry.state = [pane.start, pane];
    else addPane(entry.state, pane);
    return pane;
  }

  #merge(entry: Entry<Panes>, parts: Pane[], window: Window, timestamp: number): Pane {
    const [first, last] = [parts[0]!, parts.at(-1)!];
    if (first.start <= window.start && first.end >= window.end) return first;
    const { contents, trigger } = this.#plan;
    const merged = newPane({
      start: Math.min(first.start, window.start),
      end: Math.max(last.end, window.end),
    });
    const states = parts.map((part) => part.trigger).filter((state) => state !== undefined);
    trigger.onMerge!(this.#context.on(entry.key, merged, timestamp), states);
    for (const part of parts) {
      if (part.filled)
        merged.contents = merged.filled ? contents.merge!(merged.contents, part.contents) : part.contents;
      merged.filled ||= part.filled;
      merged.emitted = joinEmitted(merged.emitted, part.emitted);
      this.#discard(entry, part, timestamp);
    }
    return addPane(entry.state, merged);
  }

  #onTimer(entry: Entry<Panes>, pane: Pane, time: number, kind: TimeKind): void {
    const plan = this.#plan;
    const last = pane.end - 1;
    const isOwnTime = kind === plan.time || time === Infinity;
    deleteTimer(pane, kind, time);
    if (isOwnTime && time === last && pane.quietUntil !== undefined)
      this.#openSuccessor(entry, pane, pane.quietUntil);

    const context = this.#context.on(entry.key, pane, time);
    const result =
      kind === 'event'
        ? plan.trigger.onEventTime?.(time, context)
        : plan.trigger.onProcessingTime?.(time, context);
    const hasEnded = last <= (isOwnTime ? time : this.#firing.passed());
    const timing = !hasEnded ? 'early' : (isOwnTime || last === Infinity) && !pane.closed ? 'onTime' : 'late';
    act(this.#firing, entry.key, pane, actionsOf(result), timing);
    if (isOwnTime && time >= this.#expiryOf(pane)) this.#discard(entry, pane, time);
    else this.#schedule(entry, pane);
  }

  #expectSuccessors(pane: Pane, until: number): void {
    if (pane.end - 1 > this.#firing.passed()) pane.quietUntil = Math.max(pane.quietUntil ?? until, until);
  }

  /** For `emitEmpty`: as a window ends, it makes sure that the next one exists. */
  #openSuccessor(entry: Entry<Panes>, pane: Pane, until: number): void {
    pane.quietUntil = undefined;
    const window = windowAfter(this.#plan.assignment, pane);
    if (!window || window.start >= until) return;
    let next = findPane(entry.state, window);
    if (!next) {
      next = addPane(entry.state, newPane(window));
      next.contents = this.#plan.contents.empty!();
      next.filled = true;
    }
    next.quietUntil = Math.max(next.quietUntil ?? until, until);
    this.#schedule(entry, next);
  }

  #schedule(entry: Entry<Panes>, pane: Pane): void {
    const { filled, trigger, event, processing, state } = pane;
    // A global window never expires, so it must go as soon as it holds nothing.
    if (
      pane.end === Infinity &&
      !filled &&
      !event &&
      !processing &&
      trigger === undefined &&
      state === undefined
    ) {
      return this.#remove(entry, pane);
    }
    this.#agenda.update(entry, pane);
    this.#wakeAt(entry, 'event', this.#wakeOf(pane, 'event'));
    this.#wakeAt(entry, 'processing', this.#wakeOf(pane, 'processing'));
  }

  #discard(entry: Entry<Panes>, pane: Pane, timestamp: number): void {
    this.#plan.trigger.clear?.(this.#context.on(entry.key, pane, timestamp));
    this.#remove(entry, pane);
  }

  #remove(entry: Entry<Panes>, pane: Pane): void {
    removePane(entry.state, pane);
    this.#agenda.update(entry, pane, true);
  }

  #expiryOf({ end }: Window): number {
    return end - 1 + this.#plan.latenessMs;
  }

  #nextTimer(pane: Pane, kind: TimeKind): number | undefined {
    const timers = pane[kind];
    const own = timers && timeline.first(timers);
    if (kind !== this.#plan.time || pane.end === Infinity) return own;
    return Math.min(own ?? Infinity, pane.quietUntil === undefined ? this.#expiryOf(pane) : pane.end - 1);
  }

  /** A window's last millisecond on the clock must be over before it fires, or a record in it would open it again. */
  #wakeOf(pane: Pane, kind: TimeKind): number | undefined {
    const time = this.#nextTimer(pane, kind);
    return kind === 'processing' && time === pane.end - 1 ? time + 1 : time;
  }

  #wakeAt(entry: Entry<Panes>, kind: TimeKind, due: number | undefined): void {
    if (due === undefined) return;
    if (kind === 'event') this.#firing.host.wakeAtEventTime(entry, due);
    else this.#firing.host.wakeAtProcessingTime(entry, due);
  }
}
