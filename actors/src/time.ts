import { asyncScheduler, type SchedulerLike } from 'rxjs';

/** `setTimeout` fires at once when given more. */
const MAX_DELAY_MS = 2 ** 31 - 1;
/** How long to wait for a connector to close, or for a call that was cut short to return. */
export const GRACE_MS = 10_000;

export type Cancel = () => void;

/** A job's use of its scheduler. With any but the default one, nothing depends on the machine's speed. */
export class Time {
  readonly scheduler: SchedulerLike;
  readonly isReal: boolean;

  constructor(scheduler: SchedulerLike) {
    this.scheduler = scheduler;
    this.isReal = scheduler === asyncScheduler;
  }

  now(): number {
    return this.scheduler.now();
  }

  /** For measuring how long something took, in fractions of a millisecond. */
  stopwatch(): number {
    return this.isReal ? performance.now() : this.scheduler.now();
  }

  after(delayMs: number, work: () => void): Cancel {
    if (delayMs === Infinity) return () => {};
    let cancelRest: Cancel | undefined;
    const action = this.scheduler.schedule(
      () => {
        action.unsubscribe();
        if (delayMs > MAX_DELAY_MS) cancelRest = this.after(delayMs - MAX_DELAY_MS, work);
        else work();
      },
      Math.min(delayMs, MAX_DELAY_MS),
    );
    return () => {
      action.unsubscribe();
      cancelRest?.();
    };
  }

  every(intervalMs: number, work: () => void): Cancel {
    const tick = (): void => {
      cancel = this.after(intervalMs, tick);
      work();
    };
    let cancel = this.after(intervalMs, tick);
    return () => cancel();
  }

  /** Runs `work` once timers, signals and I/O have had their turn. A timeout of 0 would idle for 1 to 4 ms. */
  soon(work: () => void): void {
    if (!this.isReal) this.after(0, work);
    else if (typeof setImmediate === 'function') setImmediate(work);
    else {
      const { port1, port2 } = new MessageChannel();
      port1.addEventListener('message', () => {
        port1.close();
        work();
      });
      port1.start();
      port2.postMessage(undefined);
    }
  }

  breathe(): Promise<void> {
    return new Promise((resolve) => this.soon(resolve));
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Waits for `work` to settle either way, but not for ever. */
  graceFor(work: PromiseLike<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.after(GRACE_MS, resolve);
      const settled = (): void => {
        cancel();
        resolve();
      };
      work.then(settled, settled);
    });
  }
}
