import type { ObservedValueOf } from 'rxjs';
import { ProgressState, StreamNode, traitsOf, WatermarkGate } from '#core';
import type { Collector, DataStream, OperatorContext, OperatorStatus, Processor, StreamRecord } from '#core';
import { checkStream } from '../operator.ts';

class Union implements Processor {
  readonly state: ProgressState;
  readonly #output: Collector;
  readonly #context: OperatorContext;
  readonly #gate: WatermarkGate;
  /** Each input's own last watermark. An input that has finished may be running again after a restore. */
  readonly #watermarks: number[];
  #running: number;

  constructor(output: Collector, context: OperatorContext, inputs: number) {
    this.#output = output;
    this.#context = context;
    this.#running = inputs;
    this.#gate = new WatermarkGate(inputs, output);
    const saved = context.restored?.headers[0]?.details as number[] | undefined;
    this.#watermarks = [...(saved ?? this.#gate.watermarks)];
    this.state = new ProgressState(() => ({
      watermark: this.#gate.watermark,
      details: [...this.#watermarks],
    }));
  }

  start(): void {
    this.#watermarks.forEach((timestamp, index) => this.#gate.advance(index, timestamp));
  }

  input(index: number): Collector {
    const gate = this.#gate;
    return {
      record: (value, timestamp, key) => this.record(value, timestamp, key),
      watermark: (timestamp) => {
        this.#watermarks[index] = Math.max(this.#watermarks[index]!, timestamp);
        this.state.changed();
        gate.advance(index, timestamp);
      },
      signal: (signal) => {
        if (signal.kind === 'idleness') gate.setIdle(index, signal.idle);
      },
      complete: () => {
        if (--this.#running === 0) this.complete();
        else if (this.#context.onComplete === 'fire') gate.finish(index);
      },
    };
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    this.#output.record(value, timestamp, key);
  }

  // Watermarks and signals only ever come through `input`.
  watermark(): void {}
  signal(): void {}

  complete(): void {
    this.#output.complete();
  }

  status(): OperatorStatus {
    const gate = this.#gate;
    return {
      watermark: this.#running ? gate.watermark : Infinity,
      slowestInput: gate.slowestInput(),
      idle: gate.idle,
    };
  }
}

type RecordOf<S> = Extract<ObservedValueOf<S>, StreamRecord<unknown, unknown>>;

/**
 * Merges streams. Its watermark is the lowest of theirs, leaving out those that are idle or have completed.
 * Side outputs go no further. RxJS's `merge` would let the fastest input make the others' records late.
 */
export function union<S extends readonly DataStream<unknown, unknown>[]>(
  ...streams: S
): DataStream<RecordOf<S[number]>['value'], RecordOf<S[number]>['key']> {
  return unite('union', streams);
}

export function unite<T, K>(
  operator: string,
  streams: readonly DataStream<unknown, unknown>[],
): DataStream<T, K> {
  if (streams.length === 0) throw new RangeError(`${operator}: there are no streams. Give at least one.`);
  streams.forEach((stream, index) => checkStream(operator, `input ${index + 1}`, stream));
  const traits = streams.map(traitsOf);
  if (traits.some(({ time }) => time !== traits[0]!.time)) {
    throw new TypeError(
      `${operator}: one input is in processing time and another in event time, whose watermark would never move. ` +
        'Use ingestionTime() in place of processingTime().',
    );
  }
  const keyed = traits.every(({ keyed }) => keyed === traits[0]!.keyed) ? traits[0]!.keyed : undefined;
  return new StreamNode(
    {
      kind: 'union',
      exchanges: true,
      state: { role: 'progress', layout: `${streams.length} inputs` },
      open: (output, context) => new Union(output, context, streams.length),
    },
    streams,
    { keyed },
  );
}
