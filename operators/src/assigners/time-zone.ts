import { MAX_TIMESTAMP } from '#core';

const DAY = 86_400_000;

/** The offsets of one IANA zone. A "wall time" is what its clocks show, counted as if it were UTC. */
export class TimeZone {
  readonly #format: Intl.DateTimeFormat;

  /** Throws a `RangeError` for a zone that `Intl` does not know. */
  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat('en-US', {
      timeZone,
      timeZoneName: 'longOffset',
      hour: 'numeric',
    });
  }

  /** Wall time less UTC. It takes microseconds, so callers keep what they learn. */
  offsetAt(time: number): number {
    const text = this.#format.format(Math.max(-MAX_TIMESTAMP, Math.min(time, MAX_TIMESTAMP)));
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT([+−-])(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '+' ? size : 0 - size;
  }

  /** The first instant after `from` with another offset. `to` must have one. */
  changeBetween(from: number, to: number): number {
    const offset = this.offsetAt(from);
    while (to - from > 1) {
      const middle = from + Math.floor((to - from) / 2);
      if (this.offsetAt(middle) === offset) from = middle;
      else to = middle;
    }
    return to;
  }

  /** The first instant at which the clocks show `wallTime` or, if they skip it, have passed it. */
  firstInstantAt(wallTime: number): number {
    const offsets = new Set([wallTime - DAY, wallTime, wallTime + DAY].map((time) => this.offsetAt(time)));
    const guesses = [...offsets].map((offset) => wallTime - offset).sort((a, b) => a - b);
    const exact = guesses.find((time) => time + this.offsetAt(time) === wallTime);
    return exact ?? this.changeBetween(guesses[0]!, guesses.at(-1)!);
  }
}
