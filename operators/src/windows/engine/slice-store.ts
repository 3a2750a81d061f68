import { timeline, type Entry, type KeyedState, type Timeline } from '#core';
import { firstStart, lastStart, sliceAt } from '../../assigners/grid.ts';
import type { Contents } from '../contents.ts';
import type { SlidingGrid } from '../windowing.ts';
import type { Firing } from './firing.ts';
import { SliceMerger } from './slice-merger.ts';
import type { LiveWindow, WindowStore } from './window-store.ts';

/** Each slice's contents, by its start. */
export type Slices = Timeline<unknown>;

/**
 * Sliding windows with the default trigger and contents that merge. A record goes into one slice, and a window is
 * merged from its slices when it fires. A slice is kept until the last window that holds it expires.
 */
export class SliceStore implements WindowStore<Slices> {
  private readonly firing: Firing<Slices>;
  private readonly keys: KeyedState<Slices>;
  private readonly contents: Contents;
  private readonly latenessMs: number;
  private readonly grid: SlidingGrid;
  private readonly merger: SliceMerger;
  /** The last record's slice, and the last instants of the first and of the last window that hold it. */
  private start = NaN;
  private end = NaN;
  private firstEnds = NaN;
  private lastEnds = NaN;

  constructor(firing: Firing<Slices>, grid: SlidingGrid) {
    this.firing = firing;
    this.keys = firing.host.keys;
    this.contents = firing.plan.contents;
    this.latenessMs = firing.plan.latenessMs;
    this.grid = grid;
    this.merger = new SliceMerger(grid, this.contents);
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const { firing, contents } = this;
    const time = firing.timeOf(timestamp);
    const passed = firing.passed();
    const hasSlice = (time >= this.start && time < this.end) || this.moveTo(time);
    if (!hasSlice || this.lastEnds + this.latenessMs <= passed) return firing.turnAway(value, timestamp, key);

    const { start } = this;
    let entry = this.keys.get(key);
    const leaf = entry === undefined ? undefined : timeline.leafOf(entry.state, start);
    const place = leaf === undefined ? 0 : timeline.placeOf(leaf, start);
    if (leaf !== undefined && place < leaf.length && leaf[place] === start) {
      leaf[place + 1] = contents.add(leaf[place + 1], value, timestamp);
    } else {
      entry = this.put(entry, key, contents.seed(value, timestamp));
    }
    if (this.firstEnds <= passed) this.revise(entry!, passed);
    else if (entry!.cache !== undefined) this.merger.sliceChanged(entry!, start);
  }

  absorb(contents: unknown, time: number, key: unknown, fires: boolean): boolean {
    const passed = this.firing.passed();
    if (!this.moveTo(time) || this.lastEnds + this.latenessMs <= this.firing.settled()) return false;
    let entry = this.keys.get(key);
    if (entry && timeline.has(entry.state, this.start)) {
      contents = this.contents.merge!(timeline.get(entry.state, this.start), contents);
    }
    entry = this.put(entry, key, contents);
    this.merger.sliceChanged(entry, this.start);
    if (fires && this.firstEnds <= passed) this.revise(entry, passed);
    return true;
  }

  onTime(entry: Entry<Slices>, time: number): void {
    const { grid } = this;
    const slices = entry.state;
    const start = time + 1 - grid.sizeMs;
    if (this.nextWindow(slices, time - 1) === start) this.fire(entry, start, 'onTime');
    let oldest = timeline.first(slices);
    for (; oldest !== undefined && this.expiryOf(oldest) <= time; oldest = timeline.first(slices)) {
      timeline.remove(slices, oldest);
    }
    if (oldest === undefined) return this.firing.host.forget(entry);
    this.firing.wakeAfter(
      entry,
      Math.min(this.expiryOf(oldest), this.nextWindow(slices, time) + grid.sizeMs - 1),
    );
  }

  copy(slices: Slices): Slices {
    return timeline.copy(slices, (contents) => this.contents.copy(contents));
  }

  *windows(entry: Entry<Slices>): Generator<LiveWindow> {
    const { sizeMs } = this.grid;
    let start = this.nextWindow(entry.state, this.firing.settled() - this.latenessMs);
    for (; start < Infinity; start = this.nextWindow(entry.state, start + sizeMs - 1)) {
      yield { window: { start, end: start + sizeMs }, contents: this.merger.merge(entry, start) };
    }
  }

  countWindows({ state }: Entry<Slices>): number {
    const { grid } = this;
    let from = firstStart(grid, this.firing.settled() - this.latenessMs + 1);
    return timeline.fold(state, -Infinity, Infinity, 0, (count, _contents, slice) => {
      const first = Math.max(from, firstStart(grid, slice));
      from = Math.max(first, lastStart(grid, slice) + grid.slideMs);
      return count + (from - first) / grid.slideMs;
    });
  }

  /** False if no window holds `time`. */
  private moveTo(time: number): boolean {
    const { grid } = this;
    const slice = sliceAt(grid, time);
    if (!slice) return false;
    this.start = slice.start;
    this.end = slice.end;
    this.firstEnds = firstStart(grid, time) + grid.sizeMs - 1;
    this.lastEnds = lastStart(grid, time) + grid.sizeMs - 1;
    return true;
  }

  /** The start of the first window that holds a slice and whose last instant is after `time`; infinite if none. */
  private nextWindow(slices: Slices, time: number): number {
    const earliest = firstStart(this.grid, time + 1);
    const slice = timeline.atOrAfter(slices, earliest);
    return slice === undefined ? Infinity : Math.max(earliest, firstStart(this.grid, slice));
  }

  private expiryOf(slice: number): number {
    return lastStart(this.grid, slice) + this.grid.sizeMs - 1 + this.latenessMs;
  }

  private put(entry: Entry<Slices> | undefined, key: unknown, contents: unknown): Entry<Slices> {
    if (entry) timeline.set(entry.state, this.start, contents);
    else entry = this.keys.add(key, [this.start, contents]);
    const { grid, firing } = this;
    const nextToEnd = Math.max(this.firstEnds, firstStart(grid, firing.settled() + 1) + grid.sizeMs - 1);
    firing.wakeAfter(entry, nextToEnd <= this.lastEnds ? nextToEnd : this.lastEnds + this.latenessMs);
    return entry;
  }

  /** Fires again those windows of the current slice that have ended but not expired. */
  private revise(entry: Entry<Slices>, passed: number): void {
    const { grid } = this;
    this.merger.sliceChanged(entry, this.start);
    let last = Math.max(this.firstEnds, firstStart(grid, passed - this.latenessMs + 1) + grid.sizeMs - 1);
    for (; last <= Math.min(passed, this.lastEnds); last += grid.slideMs)
      this.fire(entry, last + 1 - grid.sizeMs, 'late');
  }

  private fire(entry: Entry<Slices>, start: number, timing: 'onTime' | 'late'): void {
    this.firing.fire(
      entry.key,
      { start, end: start + this.grid.sizeMs },
      this.merger.merge(entry, start),
      timing,
    );
  }
}
