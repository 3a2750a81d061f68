import {
  checkTag,
  type Collector,
  type OperatorContext,
  type OutputTag,
  type Signal,
  type StreamOperator,
} from '#core';
import { operator } from '../operator.ts';
import { Relay } from './relay.ts';

class SideOutput extends Relay {
  readonly #tag: string;

  constructor(output: Collector, context: OperatorContext, tag: string) {
    super(output, context);
    this.#tag = tag;
  }

  record(): void {}

  override signal(signal: Signal): void {
    if (signal.kind !== 'side') this.output.signal(signal);
    else if (signal.tag === this.#tag)
      this.output.record(signal.record.value, signal.record.timestamp, signal.record.key);
  }
}

/**
 * Turns to the records that were sent to `tag`, with their keys and the stream's watermarks.
 * A second subscription runs the pipeline a second time: put `share()` before it, or use `tapSideOutput`.
 */
export function sideOutput<T, K>(tag: OutputTag<T>): StreamOperator<unknown, K, T> {
  checkTag('sideOutput', tag);
  return operator({
    kind: 'sideOutput',
    open: (output, context) => new SideOutput(output, context, tag.name),
  });
}
