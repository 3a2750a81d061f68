import type { Entry, KeyedHost, KeyedLogic, OperatorStatus, SavedKey, TimeKind, WindowResult } from '#core';
import { NO_RESULT } from '../contents.ts';
import { Firing } from './firing.ts';
import type { Panes } from './pane.ts';
import { PaneStore } from './pane-store.ts';
import type { Path, Plan } from './plan.ts';
import { restoreKey, storageFor, type Storage } from './restore.ts';
import { TileStore, type Tiles } from './tile-store.ts';
import type { WindowStore } from './window-store.ts';

function openStore(path: Path, firing: Firing<unknown>): WindowStore {
  const { assignment } = firing.plan;
  if (path === 'panes' || assignment.kind === 'custom') return new PaneStore(firing as Firing<Panes>);
  if (assignment.kind === 'tiles') return new TileStore(firing as Firing<Tiles>, assignment.windowOf);
  if (assignment.kind === 'sliding') return new assignment.Store(firing as never, assignment.grid);
  return new assignment.Store(firing as never, assignment.gapOf);
}

/** A window operator: it picks the store for its plan, and answers for it to the host. */
export class WindowLogic implements KeyedLogic<unknown> {
  readonly followsClock: boolean;
  readonly firesClockAtEnd = true;
  readonly details: Storage;
  readonly #firing: Firing<unknown>;
  readonly #store: WindowStore;
  readonly #saved: Storage | undefined;

  constructor(host: KeyedHost<unknown>, plan: Plan) {
    this.followsClock = plan.time === 'processing';
    this.#saved = host.context.restored?.headers[0]?.details as Storage | undefined;
    this.details = storageFor(plan, this.#saved);
    this.#firing = new Firing(host, plan);
    this.#store = openStore(this.details.path, this.#firing);
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    if (!Number.isFinite(timestamp)) this.#checkEndless(timestamp);
    this.#store.onRecord(value, timestamp, key);
  }

  onPartial(accumulator: unknown, sliceStart: number, key: unknown, records: number): void {
    if (!this.#store.absorb!(accumulator, sliceStart, key, true)) this.#firing.drop(records, sliceStart, key);
  }

  onEventTime(entry: Entry<unknown>, time: number): void {
    this.#store.onTime(entry, time, 'event');
  }

  onProcessingTime(entry: Entry<unknown>, time: number): void {
    // The fast paths think in instants that are over; see `Firing.wakeAfter`.
    this.#store.onTime(entry, this.details.path === 'panes' ? time : time - 1, 'processing');
  }

  copy(state: unknown): unknown {
    return this.#store.copy(state);
  }

  restore(saved: SavedKey): void {
    this.#firing.whileRestoring(() =>
      restoreKey(this.#firing, this.#store, this.#saved!, this.details, saved),
    );
  }

  read(entry: Entry<unknown>): unknown {
    return this.results(entry);
  }

  results(entry: Entry<unknown>): WindowResult<unknown, unknown>[] {
    return Array.from(this.#store.windows(entry), ({ window, contents, timing }) =>
      this.#firing.result(entry.key, window, contents, timing ?? this.#firing.timingNow(window)),
    ).filter(({ value }) => value !== NO_RESULT);
  }

  dueOf(entry: Entry<unknown>, time: TimeKind): number | undefined {
    if (this.#store.dueOf) return this.#store.dueOf(entry, time);
    return time === 'event' ? entry.eventDue : entry.processingDue;
  }

  status(): Partial<OperatorStatus> {
    let openWindows = 0;
    for (const entry of this.#firing.host.keys.all()) openWindows += this.#store.countWindows(entry);
    return { openWindows };
  }

  #checkEndless(timestamp: number): void {
    if (this.followsClock || this.#firing.plan.assignment.kind === 'custom') return;
    throw new RangeError(
      `a record has the timestamp ${timestamp}, as the results of count and global windows do, and no window of ` +
        "time holds it. Give it a time with reassignTime, or give the window { time: 'processing' }.",
    );
  }
}
