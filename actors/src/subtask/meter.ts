import type { SubtaskMetrics } from '../metrics.ts';
import type { Time } from '../time.ts';

/** Steps are sized to take about this long. */
const STEP_MS = 2;
const MAX_STEP = 4096;
/**
 * A virtual clock stands still during work, so there a step is this share of what has been fed before it. A short
 * input then spans many checkpoints, and a long one still ends soon.
 */
const VIRTUAL_SHARE = 1 / 8;

/** Times a subtask's steps: to size the next one, and to say how its time is spent. */
export class Meter {
  /** How many records the next step may feed. */
  stepSize = 1;
  lately: Pick<SubtaskMetrics, 'recordsPerSecond' | 'busy' | 'backpressure'> = {
    recordsPerSecond: 0,
    busy: 0,
    backpressure: 0,
  };
  readonly #isReal: boolean;
  #fedInAll = 0;
  #since: number;
  #records = 0;
  #busyMs = 0;
  #blockedMs = 0;
  #blockedSince: number | undefined;

  constructor(time: Time) {
    this.#isReal = time.isReal;
    this.#since = time.stopwatch();
  }

  noteStep(startedAt: number, now: number, fed: number, blocked: boolean): void {
    const ms = now - startedAt;
    this.#busyMs += ms;
    this.#blockedMs += startedAt - (this.#blockedSince ?? startedAt);
    this.#blockedSince = blocked ? now : undefined;
    if (fed <= 0) return;
    this.#fedInAll += fed;
    if (!this.#isReal) this.stepSize = Math.min(Math.ceil(this.#fedInAll * VIRTUAL_SHARE), MAX_STEP);
    else if (ms > 2 * STEP_MS) this.stepSize = Math.max(1, Math.floor((fed * STEP_MS) / ms));
    else if (ms < STEP_MS) this.stepSize = Math.max(this.stepSize, Math.min(2 * fed, MAX_STEP));
  }

  /** Ends the period that `lately` speaks of. */
  tick(now: number, records: number): void {
    const ms = now - this.#since;
    if (ms <= 0) return;
    const blockedMs = this.#blockedMs + now - (this.#blockedSince ?? now);
    this.lately = {
      recordsPerSecond: Math.round(((records - this.#records) * 1000) / ms),
      busy: Math.min(1, this.#busyMs / ms),
      backpressure: Math.min(1, blockedMs / ms),
    };
    if (this.#blockedSince !== undefined) this.#blockedSince = now;
    [this.#since, this.#records, this.#busyMs, this.#blockedMs] = [now, records, 0, 0];
  }
}
