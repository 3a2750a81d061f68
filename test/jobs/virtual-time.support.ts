import { setImmediate } from 'node:timers/promises';
import { runJob, silentLogger, type Job, type JobHandle, type RunOptions } from 'millrace/actors';
import { VirtualScheduler } from '../../testing/src/simulation/virtual-scheduler.ts';

const LIMIT_MS = 3_600_000;

/** Runs jobs on a clock that only the test moves. A subtask's turn takes 1 ms on it. */
export class VirtualTime {
  readonly scheduler = new VirtualScheduler();

  get now(): number {
    return this.scheduler.now();
  }

  run(job: Job, options: RunOptions = {}): JobHandle {
    return runJob(job, { logger: silentLogger, ...options, scheduler: this.scheduler });
  }

  /** For the job's own code: resolves once the test has moved the clock that far. */
  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.scheduler.book(ms, resolve));
  }

  advance(ms: number): Promise<void> {
    return this.until(this.sleep(ms));
  }

  async until<T>(promise: Promise<T>): Promise<T> {
    let settled = false;
    const note = () => (settled = true);
    promise.then(note, note);
    const deadline = this.now + LIMIT_MS;
    for (await setImmediate(); !settled; await setImmediate()) {
      if (!this.scheduler.runNext() || this.now > deadline) throw new Error('The wait would never end.');
    }
    return promise;
  }
}
