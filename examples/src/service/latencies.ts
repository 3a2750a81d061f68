import {
  agg,
  aggregate,
  createRuntime,
  eventTime,
  keyBy,
  named,
  tumblingWindow,
  values,
  withRuntime,
  type Runtime,
  type Snapshot,
  type WindowResult,
} from 'millrace';
import { firstValueFrom, Subject, type Subscription } from 'rxjs';
import type { Timing } from './timings.ts';

export type Latency = WindowResult<
  { count: number; meanMs: number | undefined; maxMs: number | undefined },
  string
>;

/** The pipeline: timings in, and figures for each route and window out. */
export class Latencies {
  /** Each window's final figures, as it closes. */
  readonly closed$ = new Subject<Latency>();
  /** Rejects if the pipeline fails, as it does on state that was saved under another window size. */
  readonly failure: Promise<never>;

  private readonly timings = new Subject<Timing>();
  private readonly runtime: Runtime;
  private readonly subscription: Subscription;

  constructor(windowSize: string, restore: Snapshot | undefined) {
    let fail: (error: unknown) => void;
    this.runtime = createRuntime({ restore });
    this.failure = new Promise((_, reject) => (fail = reject));
    this.subscription = this.timings
      .pipe(
        eventTime((timing) => timing.time, { maxOutOfOrderness: '2s', advanceWhenQuiet: '3s' }),
        keyBy((timing) => timing.route),
        tumblingWindow(windowSize),
        aggregate({
          count: agg.count(),
          meanMs: agg.avg((timing) => timing.ms),
          maxMs: agg.max((timing) => timing.ms),
        }),
        named('latencies'),
        values(),
        withRuntime(this.runtime),
      )
      .subscribe({ next: (latency) => this.closed$.next(latency), error: (error) => fail(error) });
  }

  get isOpen(): boolean {
    return !this.subscription.closed;
  }

  add(timing: Timing): void {
    this.timings.next(timing);
  }

  /** The figures so far of the windows that are still open, for one route or for all. */
  async open(route: string | undefined): Promise<readonly Latency[]> {
    if (route !== undefined) return this.runtime.stateOf<Latency[]>('latencies', route) ?? [];
    return firstValueFrom(this.runtime.results<Latency['value'], string>('latencies'));
  }

  explain(): string[] {
    return this.runtime.explain().map(({ summary }) => summary);
  }

  /** Stops without firing anything. The snapshot comes first, because unsubscribing frees the state. */
  suspend(): Snapshot {
    const snapshot = this.runtime.snapshot();
    this.close();
    return snapshot;
  }

  close(): void {
    this.subscription.unsubscribe();
    this.closed$.complete();
  }
}
