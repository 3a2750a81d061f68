import { type CivilTime, dayStart, hourOfDay, MINUTE_MS } from './civil-time.ts';
import { detach } from './encoding.ts';
import { pair } from './iso-time.ts';

const CLOCK = /^(.*?\d(?:, | at |[ T:]))(\d\d?):\d\d(:\d\d)?(?![\d:.,])( ?[ap]\.?m\b)?/i;
const COLON = 58;

/**
 * Neighbouring rows mostly differ only in their clock. This keeps the text around the last clock and what
 * it meant, and so reads `10.03.2024 14:05:09` several times faster than working it all out again.
 */
export class SameDay {
  /** Of the day that is kept, as in `CivilTime`. */
  offset: number | undefined;
  private before = '';
  private after = '';
  private length = -1;
  private hourDigits = 2;
  private hasSeconds = false;
  private half: string | undefined;
  private start = NaN;
  private misses = 0;

  /** Gives what `wallClock` would, or NaN if `text` is not the kept text with another clock. */
  read(text: string): number {
    if (text.length !== this.length || !text.startsWith(this.before) || !text.endsWith(this.after))
      return NaN;
    const time = this.start + this.clockOf(text);
    if (!Number.isNaN(time)) this.misses = 0;
    return time;
  }

  /** Takes note that `text` has been read as `time`. */
  keep(text: string, time: CivilTime): void {
    // Where the rows are in no order, keeping each would only cost time.
    if (++this.misses > 8 && this.misses % 64 !== 0) return;
    const [, before, hour = '', seconds, half] = CLOCK.exec(text) ?? [];
    this.length = -1;
    if (before === undefined) return;
    this.before = detach(before);
    this.after = detach(text.slice(before.length + hour.length + (seconds === undefined ? 3 : 6)));
    this.hourDigits = hour.length;
    this.hasSeconds = seconds !== undefined;
    this.half = half?.trim();
    this.start = dayStart(time.year, time.month, time.day);
    this.offset = time.offset;
    if (this.clockOf(text) === (time.hour * 60 + time.minute) * MINUTE_MS + time.second * 1000) {
      this.length = text.length;
    }
  }

  private clockOf(text: string): number {
    const at = this.before.length + this.hourDigits;
    if (text.charCodeAt(at) !== COLON || (this.hasSeconds && text.charCodeAt(at + 3) !== COLON)) return NaN;
    const written = this.hourDigits === 2 ? pair(text, at - 2) : '0123456789'.indexOf(text[at - 1]!);
    const hour = hourOfDay(written, this.half);
    const minute = pair(text, at + 1);
    const second = this.hasSeconds ? pair(text, at + 4) : 0;
    if (!(written >= 0 && hour < 24 && minute < 60 && second < 60)) return NaN;
    return (hour * 60 + minute) * MINUTE_MS + second * 1000;
  }
}
