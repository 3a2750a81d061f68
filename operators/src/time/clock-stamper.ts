import { Clock, ProgressState } from '#core';
import type { Collector, OperatorContext, OperatorSpec, Processor, Signal } from '#core';

/** How often ingestion time moves on when no record does it. */
const TICK_MS = 200;

/** Stamps plain values with the clock's time, and may follow the clock with watermarks. */
class ClockStamper implements Processor {
  readonly state: ProgressState;
  readonly #output: Collector;
  readonly #clock: Clock;
  readonly #makesWatermarks: boolean;
  #eventTime = -Infinity;

  constructor(output: Collector, context: OperatorContext, makesWatermarks: boolean) {
    this.#output = output;
    this.#makesWatermarks = makesWatermarks;
    this.#clock = new Clock(
      context.scheduler,
      () => context.enter(() => this.#tick()),
      context.restored?.headers[0]?.now,
    );
    this.state = new ProgressState(() => ({ watermark: this.#eventTime, now: this.#clock.latest }));
  }

  start(): void {
    if (this.#makesWatermarks) this.#clock.ringBy((Math.floor(this.#clock.now() / TICK_MS) + 1) * TICK_MS);
  }

  record(value: unknown): void {
    const now = this.#clock.now();
    this.#output.record(value, now, undefined);
    if (this.#makesWatermarks) this.watermark(now - 1);
  }

  watermark(timestamp: number): void {
    if (timestamp > this.#eventTime) this.#output.watermark((this.#eventTime = timestamp));
  }

  signal(signal: Signal): void {
    this.#output.signal(signal);
  }

  complete(): void {
    this.close();
    this.#output.complete();
  }

  close(): void {
    this.#clock.cancel();
  }

  #tick(): void {
    this.start();
    this.watermark(this.#clock.now() - 1);
  }
}

export function clockStamper(kind: 'ingestionTime' | 'processingTime'): OperatorSpec {
  return {
    kind,
    takesValues: true,
    state: { role: 'progress', layout: 'the clock' },
    open: (output, context) => new ClockStamper(output, context, kind === 'ingestionTime'),
  };
}
