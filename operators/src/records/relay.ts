import type { Collector, OperatorContext, Processor, Signal } from '#core';

/** What a per-record callback is told besides the value. */
export interface RecordContext<K> {
  readonly key: K;
  readonly timestamp: number;
  /** The latest watermark to have passed; `-Infinity` before the first. */
  readonly watermark: number;
}

/** A stateless operator that passes on whatever it does not override. */
export abstract class Relay implements Processor {
  protected readonly output: Collector;
  protected readonly id: string;
  protected eventTime = -Infinity;

  constructor(output: Collector, context: OperatorContext) {
    this.output = output;
    this.id = context.id;
  }

  abstract record(value: unknown, timestamp: number, key: unknown): void;

  watermark(timestamp: number): void {
    if (timestamp > this.eventTime) this.output.watermark((this.eventTime = timestamp));
  }

  signal(signal: Signal): void {
    this.output.signal(signal);
  }

  complete(): void {
    this.output.complete();
  }
}

export type RecordCallback<T, K, R> = (value: T, context: RecordContext<K>) => R;

/** A relay around one of the user's functions. */
export abstract class CallbackRelay<T, K, R> extends Relay {
  protected readonly callback: RecordCallback<T, K, R>;

  constructor(output: Collector, context: OperatorContext, callback: RecordCallback<T, K, R>) {
    super(output, context);
    this.callback = callback;
  }
}
