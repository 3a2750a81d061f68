// Event-time windows with the default trigger, done the slow and obvious way: every window keeps its records.

/** The windows of `size` that start every `slide` and hold `time`. */
export function gridWindows({ size, slide, offset }, time) {
  const windows = [];
  for (let start = time - size + 1; start <= time; start++) {
    if ((start - offset) % slide === 0) windows.push({ start, end: start + size });
  }
  return windows;
}

export class WindowModel {
  late = [];
  #windows = [];
  #watermark = -Infinity;
  #settings;

  /** `windowsOf(value, timestamp)` assigns, and `summarize(records)` makes a result's value. */
  constructor(settings) {
    this.#settings = settings;
  }

  /** The results that this record causes. */
  record(value, timestamp) {
    const { windowsOf, merging, lateness } = this.#settings;
    const results = [];
    let taken = false;
    for (const own of windowsOf(value, timestamp)) {
      const parts = this.#windows.filter(
        ({ key, start, end }) =>
          key === value.key && (merging ? start <= own.end && own.start <= end : start === own.start),
      );
      const window = {
        key: value.key,
        start: Math.min(own.start, ...parts.map(({ start }) => start)),
        end: Math.max(own.end, ...parts.map(({ end }) => end)),
        records: [...parts.flatMap(({ records }) => records), { value, timestamp }],
        emitted: parts.toSorted((a, b) => a.start - b.start).flatMap(({ emitted }) => emitted),
      };
      if (window.end - 1 + lateness <= this.#watermark) continue;
      taken = true;
      this.#windows = [...this.#windows.filter((other) => !parts.includes(other)), window];
      if (window.end - 1 <= this.#watermark) results.push(this.#fire(window, 'late'));
    }
    if (!taken && timestamp + lateness <= this.#watermark) this.late.push(value);
    return results;
  }

  watermark(time) {
    const due = this.#windows.filter(({ end }) => end - 1 > this.#watermark && end - 1 <= time);
    this.#watermark = time;
    this.#windows = this.#windows.filter(({ end }) => end - 1 + this.#settings.lateness > time);
    return due.map((window) => this.#fire(window, 'onTime'));
  }

  get held() {
    return { keys: new Set(this.#windows.map(({ key }) => key)).size, openWindows: this.#windows.length };
  }

  #fire(window, timing) {
    const { key, start, end, records, emitted } = window;
    const replaces = emitted.filter((old) => old.start !== start || old.end !== end);
    window.emitted = [{ start, end }];
    const value = this.#settings.summarize(records);
    return { key, window: { start, end }, value, timing, ...(replaces.length > 0 && { replaces }) };
  }
}
