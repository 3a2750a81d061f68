import { blame, checkFunction, checkTag } from '#core';
import type { Collector, OperatorContext, OutputTag, Signal, StreamOperator } from '#core';
import { operator } from '../operator.ts';
import { CallbackRelay, type RecordCallback } from './relay.ts';

class TapSideOutput<S, K> extends CallbackRelay<S, K, void> {
  readonly #tag: string;

  constructor(output: Collector, context: OperatorContext, tag: string, observe: RecordCallback<S, K, void>) {
    super(output, context, observe);
    this.#tag = tag;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    this.output.record(value, timestamp, key);
  }

  override signal(signal: Signal): void {
    if (signal.kind === 'side' && signal.tag === this.#tag) {
      const { value, timestamp, key } = signal.record;
      try {
        this.callback(value as S, { key: key as K, timestamp, watermark: this.eventTime });
      } catch (error) {
        throw blame(error, this.id, key);
      }
    }
    this.output.signal(signal);
  }
}

/** Shows `observe` each value that was sent to `tag`, within the same pipe. It must come before the next `keyBy`. */
export function tapSideOutput<T, K, S>(
  tag: OutputTag<S>,
  observe: RecordCallback<S, K, void>,
): StreamOperator<T, K> {
  checkTag('tapSideOutput', tag);
  checkFunction('tapSideOutput', 'the second argument', observe);
  return operator({
    kind: 'tapSideOutput',
    open: (output, context) => new TapSideOutput(output, context, tag.name, observe),
  });
}
