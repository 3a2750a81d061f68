import { timeline, type Entry, type KeyedState, type Timeline, type Window } from '#core';
import { firstStart, lastStart, sliceAt } from '../../assigners/grid.ts';
import type { Contents } from '../contents.ts';
import type { SlidingGrid } from '../windowing.ts';
import type { Firing } from './firing.ts';
import { Recent, Stretch, takeHold } from './recent.ts';
import { SliceMerger } from './slice-merger.ts';
import type { LiveWindow, WindowStore } from './window-store.ts';

/** Each slice's contents, by its start. */
export type Slices = Timeline<unknown>;

/** A slice, and the last instants of the first and of the last window that hold it. */
class Slice extends Stretch {
  readonly firstEnds: number;
  readonly lastEnds: number;

  constructor(grid: SlidingGrid, { start, end }: Window) {
    super(start, end, start);
    this.firstEnds = firstStart(grid, start) + grid.sizeMs - 1;
    this.lastEnds = lastStart(grid, start) + grid.sizeMs - 1;
  }
}

/**
 * Sliding windows with the default trigger and contents that merge. A record goes into one slice, and a window is
 * merged from its slices when it fires. A slice is kept until the last window that holds it expires.
 */
export class SliceStore implements WindowStore<Slices> {
  readonly #firing: Firing<Slices>;
  readonly #keys: KeyedState<Slices>;
  readonly #contents: Contents;
  readonly #latenessMs: number;
  readonly #grid: SlidingGrid;
  readonly #merger: SliceMerger;
  readonly #recent: Recent<Slice>;

  constructor(firing: Firing<Slices>, grid: SlidingGrid) {
    this.#firing = firing;
    this.#keys = firing.host.keys;
    this.#contents = firing.plan.contents;
    this.#latenessMs = firing.plan.latenessMs;
    this.#grid = grid;
    this.#merger = new SliceMerger(grid, this.#contents);
    this.#recent = new Recent((time) => {
      const bounds = sliceAt(grid, time);
      return bounds && new Slice(grid, bounds);
    });
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const firing = this.#firing;
    const slice = this.#recent.at(firing.timeOf(timestamp));
    const passed = firing.passed();
    if (!slice || slice.lastEnds + this.#latenessMs <= passed) return firing.turnAway(value, timestamp, key);

    let entry = this.#keys.get(key);
    if (entry !== undefined && (entry.holder === slice || takeHold(entry, slice))) {
      entry.hold(slice, this.#contents.add(entry.held, value, timestamp));
    } else {
      entry = this.#put(entry, key, slice, this.#contents.seed(value, timestamp));
    }
    if (entry.cache !== undefined) this.#merger.sliceChanged(entry, slice.start);
    if (slice.firstEnds <= passed) this.#revise(entry, slice, passed);
  }

  absorb(contents: unknown, time: number, key: unknown, fires: boolean): boolean {
    const slice = this.#recent.at(time);
    const passed = this.#firing.passed();
    if (!slice || slice.lastEnds + this.#latenessMs <= this.#firing.settled()) return false;
    let entry = this.#keys.get(key);
    if (entry && takeHold(entry, slice)) contents = this.#contents.merge!(entry.held, contents);
    entry = this.#put(entry, key, slice, contents);
    this.#merger.sliceChanged(entry, slice.start);
    if (fires && slice.firstEnds <= passed) this.#revise(entry, slice, passed);
    return true;
  }

  onTime(entry: Entry<Slices>, time: number): void {
    const grid = this.#grid;
    const slices = entry.state;
    const start = time + 1 - grid.sizeMs;
    const hasSlice = (timeline.atOrAfter(slices, start) ?? Infinity) <= time;
    if (hasSlice && lastStart(grid, start) === start) this.#fire(entry, start, 'onTime');
    // Slices before the earliest window that is still kept have expired.
    const kept = firstStart(grid, time + 1 - this.#latenessMs);
    let oldest = timeline.first(slices);
    for (; oldest !== undefined && oldest < kept; oldest = timeline.first(slices))
      timeline.remove(slices, oldest);
    if (oldest === undefined) return this.#firing.host.forget(entry);
    const nextToEnd = this.#nextWindow(slices, time) + grid.sizeMs - 1;
    this.#firing.wakeAfter(
      entry,
      this.#latenessMs === 0 ? nextToEnd : Math.min(this.#nextExpiry(slices, time), nextToEnd),
    );
  }

  copy(slices: Slices): Slices {
    return timeline.copy(slices, (contents) => this.#contents.copy(contents));
  }

  *windows(entry: Entry<Slices>): Generator<LiveWindow> {
    const { sizeMs } = this.#grid;
    let start = this.#nextWindow(entry.state, this.#firing.settled() - this.#latenessMs);
    for (; start < Infinity; start = this.#nextWindow(entry.state, start + sizeMs - 1)) {
      yield { window: { start, end: start + sizeMs }, contents: this.#merger.merge(entry, start) };
    }
  }

  countWindows({ state }: Entry<Slices>): number {
    const grid = this.#grid;
    let from = firstStart(grid, this.#firing.settled() - this.#latenessMs + 1);
    return timeline.fold(state, -Infinity, Infinity, 0, (count, _contents, slice) => {
      const first = Math.max(from, firstStart(grid, slice));
      from = Math.max(first, lastStart(grid, slice) + grid.slideMs);
      return count + (from - first) / grid.slideMs;
    });
  }

  /** The start of the first window that holds a slice and whose last instant is after `time`; infinite if none. */
  #nextWindow(slices: Slices, time: number): number {
    const earliest = firstStart(this.#grid, time + 1);
    const slice = timeline.atOrAfter(slices, earliest);
    return slice === undefined ? Infinity : Math.max(earliest, firstStart(this.#grid, slice));
  }

  /** A key wakes as each of its windows expires, even where no slice goes with it, so that a view drops its row. */
  #nextExpiry(slices: Slices, time: number): number {
    return this.#nextWindow(slices, time - this.#latenessMs) + this.#grid.sizeMs - 1 + this.#latenessMs;
  }

  #put(entry: Entry<Slices> | undefined, key: unknown, slice: Slice, contents: unknown): Entry<Slices> {
    if (entry) timeline.set(entry.state, slice.start, contents);
    else entry = this.#keys.add(key, [slice.start, contents]);
    entry.hold(slice, contents);
    const firing = this.#firing;
    const nextToEnd = Math.max(
      slice.firstEnds,
      firstStart(this.#grid, firing.settled() + 1) + this.#grid.sizeMs - 1,
    );
    if (nextToEnd <= slice.lastEnds) firing.wakeAfter(entry, nextToEnd);
    if (nextToEnd > slice.firstEnds) firing.wakeAfter(entry, this.#nextExpiry(entry.state, firing.settled()));
    return entry;
  }

  /** Fires again those windows of a slice that have ended but not expired. */
  #revise(entry: Entry<Slices>, { firstEnds, lastEnds }: Slice, passed: number): void {
    const grid = this.#grid;
    let last = Math.max(firstEnds, firstStart(grid, passed - this.#latenessMs + 1) + grid.sizeMs - 1);
    for (; last <= Math.min(passed, lastEnds); last += grid.slideMs)
      this.#fire(entry, last + 1 - grid.sizeMs, 'late');
  }

  #fire(entry: Entry<Slices>, start: number, timing: 'onTime' | 'late'): void {
    this.#firing.fire(
      entry.key,
      { start, end: start + this.#grid.sizeMs },
      this.#merger.merge(entry, start),
      timing,
    );
  }
}
