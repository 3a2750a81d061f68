import { inertLines } from '../errors.ts';
import { Destination } from './destination.ts';

const MAX_SHOWN_ROWS = 5;
const PROGRESS_AFTER_MS = 500;
const PROGRESS_EVERY_MS = 200;

/** `toLocaleString` would load the locale data, which takes longer than a small file does. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(?:\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** All that goes to standard error: bad rows, notes, progress and the summary. */
export class Report {
  rows = 0;
  skipped = 0;
  filtered = 0;
  late = 0;
  results = 0;
  estimates = 0;
  private readonly out = Destination.standardError();
  private readonly noted = new Set<string>();
  private readonly missing = new Map<string, number>();
  private progressAt = Date.now() + PROGRESS_AFTER_MS;
  private showsProgress = false;

  /** The reason is worked out only for the few rows that are shown. */
  skip(reason: () => string): void {
    if (++this.skipped <= MAX_SHOWN_ROWS) this.line(`millrace: skipped ${reason()}`);
  }

  /** Says something once. */
  note(text: string): void {
    if (this.noted.has(text)) return;
    this.noted.add(text);
    this.line(`millrace: ${text}`);
  }

  countMissing(field: string, rows: number): void {
    if (rows > 0) this.missing.set(field, (this.missing.get(field) ?? 0) + rows);
  }

  /** On a terminal, keeps one line up to date. `fraction` is undefined where the size is unknown. */
  progress(fraction: number | undefined): void {
    if (Date.now() < this.progressAt || !process.stderr.isTTY) return;
    this.progressAt = Date.now() + PROGRESS_EVERY_MS;
    const percent = fraction === undefined ? '' : `${Math.min(100, Math.floor(fraction * 100))}%, `;
    this.write(`\r\x1b[K${percent}${plural(this.rows, 'row')}`);
    this.showsProgress = true;
  }

  /** Must come before anything else is written to the terminal. */
  clearProgress(): void {
    if (this.showsProgress) this.write('\r\x1b[K');
    this.showsProgress = false;
  }

  summarise(): void {
    if (this.skipped > MAX_SHOWN_ROWS)
      this.note(`skipped ${plural(this.skipped - MAX_SHOWN_ROWS, 'more row')}.`);
    for (const [field, rows] of this.missing) {
      this.note(`${field} has no value in ${plural(rows, 'row')}, which its figures leave out.`);
    }
    const filtered = this.filtered > 0 ? `${grouped(this.filtered)} left out by --where, ` : '';
    const counts = `${filtered}${grouped(this.skipped)} skipped, ${grouped(this.late)} late`;
    this.line(`${plural(this.rows, 'row')} read, ${counts}; ${plural(this.results, 'result')}`);
  }

  private line(text: string): void {
    this.clearProgress();
    this.write(`${inertLines(text)}\n`);
  }

  private write(text: string): void {
    this.out.write(text);
    this.out.flush();
  }
}
