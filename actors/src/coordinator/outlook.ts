import { BehaviorSubject, concat, defer, of, Subject, type Observable } from 'rxjs';
import type { Explanation } from '#core';
import { deferred, type Deferred } from '../deferred.ts';
import type { CheckpointInfo, JobMetrics, JobStatus } from '../metrics.ts';
import type { Settings } from '../settings.ts';
import type { Cancel, Time } from '../time.ts';
import { Board } from './board.ts';
import type { Ending } from './machine.ts';

const METRICS_MS = 500;
/** Explanations that nobody has asked for may take up one part in this many of the thread's time. */
const NEWS_SHARE = 200;

/** What a coordinator shows to whoever holds its handle, and the promises that it has made to them. */
export class Outlook {
  readonly board: Board;
  readonly status$: Observable<JobStatus>;
  readonly metrics$: Observable<JobMetrics>;
  readonly done: Promise<void>;
  readonly #time: Time;
  readonly #inspect: (withStatuses: boolean) => void;
  readonly #status = new BehaviorSubject<JobStatus>('starting');
  readonly #updates = new Subject<JobMetrics>();
  readonly #done = deferred();
  readonly #stopUpdates: Cancel;
  /** A request is answered by a checkpoint that began after it was made. */
  readonly #requests: Deferred<CheckpointInfo>[] = [];
  #requestsInCheckpoint = 0;
  #nextExplanationAt = -Infinity;
  #ending: Ending | undefined;

  constructor(job: string, settings: Settings, time: Time, inspect: (withStatuses: boolean) => void) {
    this.board = new Board(job, time.now(), settings);
    this.#time = time;
    this.#inspect = inspect;
    this.status$ = defer(() => (this.#ending ? of(this.#ending.status) : this.#status));
    this.metrics$ = concat(
      defer(() => of(this.metrics())),
      this.#updates,
    );
    this.done = this.#done.promise;
    // The failure is logged, so nobody is obliged to wait for it.
    this.done.catch(() => {});
    this.#stopUpdates = time.every(METRICS_MS, () => this.#update());
  }

  get isCheckpointRequested(): boolean {
    return this.#requests.length > 0;
  }

  metrics(status = this.#status.value): JobMetrics {
    this.#inspect(false);
    return this.board.metrics(status, this.#time.now());
  }

  explain(): Explanation[] {
    this.#inspect(true);
    return this.board.explain();
  }

  /** What the other nodes are told. */
  news(status?: JobStatus): { metrics: JobMetrics; explanations: Explanation[] } {
    const startedAt = this.#time.stopwatch();
    if (startedAt >= this.#nextExplanationAt) {
      this.#inspect(true);
      this.#nextExplanationAt = startedAt + NEWS_SHARE * (this.#time.stopwatch() - startedAt);
    }
    return { metrics: this.metrics(status), explanations: this.board.explain() };
  }

  show(status: JobStatus): void {
    if (status === this.#status.value) return;
    this.#status.next(status);
    this.#update();
  }

  requestCheckpoint(): Promise<CheckpointInfo> {
    const request = deferred<CheckpointInfo>();
    this.#requests.push(request);
    if (this.#ending) this.#settleRequests(this.#ending);
    return request.promise;
  }

  checkpointBegun(): void {
    this.#requestsInCheckpoint = this.#requests.length;
    this.board.checkpointBegun();
  }

  checkpointCommitted(): void {
    for (const { resolve } of this.#requests.splice(0, this.#requestsInCheckpoint))
      resolve(this.board.lastCheckpoint!);
  }

  end(ending: Ending): void {
    this.#stopUpdates();
    this.show(ending.status);
    this.#ending = ending;
    this.#status.complete();
    this.#updates.complete();
    this.#settleRequests(ending);
    if (ending.status === 'failed') this.#done.reject(ending.error);
    else this.#done.resolve();
  }

  #settleRequests(ending: Ending): void {
    const last =
      ending.status === 'finished' || ending.status === 'stopped' ? this.board.lastCheckpoint : undefined;
    for (const { resolve, reject } of this.#requests.splice(0)) {
      if (last) resolve(last);
      else
        reject(
          ending.status === 'failed'
            ? ending.error
            : new Error(`No checkpoint was taken: the job is ${ending.status}.`),
        );
    }
  }

  #update(): void {
    if (this.#updates.observed) this.#updates.next(this.metrics());
  }
}
