import { DAY_MS } from './civil-time.ts';

const MAX_CACHED_DAYS = 100_000;

/** The offsets around one day. No zone changes its clocks twice within three days. */
interface Offsets {
  readonly before: number;
  readonly after: number;
  readonly changeAt: number;
}

/** Converts between a zone's clocks and UTC. `Intl` is slow, so it is asked about each day only once. */
export class TimeZone {
  /** How many wall-clock times were shown twice, or skipped, by a change of the clocks. */
  repeated = 0;
  skipped = 0;
  private readonly format: Intl.DateTimeFormat;
  private readonly days = new Map<number, Offsets>();

  /** Throws a `RangeError` for an unknown zone. */
  constructor(name: string) {
    this.format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** A time shown twice is taken as the first; a skipped one as if the clocks had not changed yet. */
  toInstant(wallClock: number): number {
    const { before, after, changeAt } = this.around(wallClock);
    if (before === after) return wallClock - before;
    const fitsBefore = wallClock - before < changeAt;
    const fitsAfter = wallClock - after >= changeAt;
    if (fitsBefore && fitsAfter) this.repeated++;
    if (!fitsBefore && !fitsAfter) this.skipped++;
    return wallClock - (fitsAfter && !fitsBefore ? after : before);
  }

  toWallClock(instant: number): number {
    const { before, after, changeAt } = this.around(instant);
    return instant + (instant < changeAt ? before : after);
  }

  private around(time: number): Offsets {
    const day = Math.floor(time / DAY_MS);
    let offsets = this.days.get(day);
    if (offsets === undefined) {
      if (this.days.size === MAX_CACHED_DAYS) this.days.clear();
      offsets = this.measure((day - 1) * DAY_MS, (day + 2) * DAY_MS);
      this.days.set(day, offsets);
    }
    return offsets;
  }

  private measure(from: number, to: number): Offsets {
    const [before, after] = [this.offsetAt(from), this.offsetAt(to)];
    let [low, high] = [from, to];
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.offsetAt(middle) === before) low = middle;
      else high = middle;
    }
    return { before, after, changeAt: high };
  }

  private offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([-+−])(\d+):(\d+)(?::(\d+))?/.exec(this.format.format(instant)) ?? [];
    return (
      (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) + 0
    );
  }
}
