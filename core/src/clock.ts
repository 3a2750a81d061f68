import type { SchedulerLike, Subscription } from 'rxjs';

/** `setTimeout` fires at once for anything longer. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Processing time, with one alarm. If the system clock steps back, it stands still until that catches up. */
export class Clock {
  /** The latest time that was read. */
  latest: number;
  readonly #scheduler: SchedulerLike;
  readonly #onAlarm: () => void;
  #alarmTime = Infinity;
  #alarm: Subscription | undefined = undefined;

  constructor(scheduler: SchedulerLike, onAlarm: () => void = () => {}, notBefore = -Infinity) {
    this.#scheduler = scheduler;
    this.#onAlarm = onAlarm;
    this.latest = notBefore;
  }

  now(): number {
    const now = Math.floor(this.#scheduler.now());
    if (now > this.latest) this.latest = now;
    return this.latest;
  }

  /** Makes the alarm ring once, at `time`, unless it is already set for earlier. */
  ringBy(time: number): void {
    if (time >= this.#alarmTime) return;
    this.cancel();
    this.#alarmTime = time;
    const delay = time <= this.latest ? 0 : Math.min(Math.max(time - this.#scheduler.now(), 0), MAX_DELAY_MS);
    const alarm = this.#scheduler.schedule(() => this.#ring(), delay);
    // A synchronous scheduler has rung already, and the alarm may have been set anew.
    if (this.#alarmTime === time && !this.#alarm) this.#alarm = alarm;
  }

  cancel(): void {
    this.#alarm?.unsubscribe();
    this.#alarm = undefined;
    this.#alarmTime = Infinity;
  }

  #ring(): void {
    const time = this.#alarmTime;
    this.cancel();
    if (this.now() < time) this.ringBy(time);
    else this.#onAlarm();
  }
}
