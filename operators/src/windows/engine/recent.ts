import { timeline, type Entry, type Holder, type Timeline } from '#core';

/** A stretch of time whose records share their contents. */
export class Stretch implements Holder<Timeline<unknown>> {
  readonly start: number;
  readonly end: number;
  /** The time under which the contents are stored. */
  readonly time: number;

  constructor(start: number, end: number, time: number) {
    this.start = start;
    this.end = end;
    this.time = time;
  }

  putBack(line: Timeline<unknown>, { held }: Entry<Timeline<unknown>>): void {
    timeline.set(line, this.time, held);
  }
}

/** Remembers the last two stretches that records fell in: near a boundary, records go back and forth. */
export class Recent<S extends Stretch> {
  readonly #find: (time: number) => S | undefined;
  #latest: S | undefined = undefined;
  #earlier: S | undefined = undefined;

  constructor(find: (time: number) => S | undefined) {
    this.#find = find;
  }

  at(time: number): S | undefined {
    const latest = this.#latest;
    const earlier = this.#earlier;
    if (latest !== undefined && time >= latest.start && time < latest.end) return latest;
    if (earlier !== undefined && time >= earlier.start && time < earlier.end) return earlier;
    this.#earlier = latest;
    return (this.#latest = this.#find(time));
  }
}

/** Has the entry hold its contents for `stretch`. False if it has none. */
export function takeHold(entry: Entry<Timeline<unknown>>, stretch: Stretch): boolean {
  const leaf = timeline.leafOf(entry.state, stretch.time);
  const place = timeline.placeOf(leaf, stretch.time);
  if (place === leaf.length || leaf[place] !== stretch.time) return false;
  entry.hold(stretch, leaf[place + 1]);
  return true;
}
