import { timeline, type Entry, type KeyedState, type Timeline, type Window } from '#core';
import { mergeContents, type Contents } from '../contents.ts';
import type { Firing } from './firing.ts';
import { Recent, Stretch, takeHold } from './recent.ts';
import type { LiveWindow, WindowStore } from './window-store.ts';

/** Each window's contents, by its last instant. */
export type Tiles = Timeline<unknown>;

/** Windows that lie back to back, with the default trigger. A record is in exactly one. */
export class TileStore implements WindowStore<Tiles> {
  readonly #firing: Firing<Tiles>;
  readonly #keys: KeyedState<Tiles>;
  readonly #contents: Contents;
  readonly #latenessMs: number;
  readonly #windowOf: (timestamp: number) => Window;
  readonly #recent: Recent<Stretch>;

  constructor(firing: Firing<Tiles>, windowOf: (timestamp: number) => Window) {
    this.#firing = firing;
    this.#keys = firing.host.keys;
    this.#contents = firing.plan.contents;
    this.#latenessMs = firing.plan.latenessMs;
    this.#windowOf = windowOf;
    this.#recent = new Recent((time) => {
      const { start, end } = windowOf(time);
      return new Stretch(start, end, end - 1);
    });
  }

  onRecord(value: unknown, timestamp: number, key: unknown): void {
    const firing = this.#firing;
    const tile = this.#recent.at(firing.timeOf(timestamp))!;
    const last = tile.time;
    const passed = firing.passed();
    if (last + this.#latenessMs <= passed) return firing.turnAway(value, timestamp, key);

    let entry = this.#keys.get(key);
    if (entry !== undefined && (entry.holder === tile || takeHold(entry, tile))) {
      entry.hold(tile, this.#contents.add(entry.held, value, timestamp));
    } else {
      entry = this.#put(entry, key, last, this.#contents.seed(value, timestamp));
    }
    if (last <= passed) this.#fire(entry, last, 'late');
  }

  absorb(contents: unknown, time: number, key: unknown, fires: boolean): boolean {
    const last = this.#windowOf(time).end - 1;
    const passed = this.#firing.passed();
    if (last + this.#latenessMs <= this.#firing.settled()) return false;
    let entry = this.#keys.get(key);
    if (entry && timeline.has(entry.state, last))
      contents = mergeContents(this.#contents, timeline.get(entry.state, last), contents);
    entry = this.#put(entry, key, last, contents);
    if (fires && last <= passed) this.#fire(entry, last, 'late');
    return true;
  }

  onTime(entry: Entry<Tiles>, time: number): void {
    const tiles = entry.state;
    if (timeline.has(tiles, time)) this.#fire(entry, time, 'onTime');
    let oldest = timeline.first(tiles);
    for (; oldest !== undefined && oldest + this.#latenessMs <= time; oldest = timeline.first(tiles)) {
      timeline.remove(tiles, oldest);
    }
    if (oldest === undefined) return this.#firing.host.forget(entry);
    this.#firing.wakeAfter(
      entry,
      Math.min(oldest + this.#latenessMs, timeline.atOrAfter(tiles, time + 1) ?? Infinity),
    );
  }

  copy(tiles: Tiles): Tiles {
    return timeline.copy(tiles, (contents) => this.#contents.copy(contents));
  }

  windows({ state }: Entry<Tiles>): LiveWindow[] {
    return timeline
      .entries(state)
      .map(([last, contents]) => ({ window: { ...this.#windowOf(last) }, contents }));
  }

  countWindows({ state }: Entry<Tiles>): number {
    return timeline.size(state);
  }

  #put(entry: Entry<Tiles> | undefined, key: unknown, last: number, contents: unknown): Entry<Tiles> {
    if (entry) timeline.set(entry.state, last, contents);
    else entry = this.#keys.add(key, [last, contents]);
    this.#firing.wakeForWindow(entry, last);
    return entry;
  }

  #fire(entry: Entry<Tiles>, last: number, timing: 'onTime' | 'late'): void {
    const { start, end } = this.#windowOf(last);
    this.#firing.fire(entry.key, { start, end }, timeline.get(entry.state, last), timing);
  }
}
