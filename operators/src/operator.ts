import { isObservable, type Observable, type OperatorFunction } from 'rxjs';
import { describe, StreamNode, traitsOf, type OperatorSpec, type StreamTraits } from '#core';

/** Makes an RxJS operator from a spec, or from a function that writes one for the stream that it is applied to. */
export function operator<In, Out>(
  spec: OperatorSpec | ((input: StreamTraits) => OperatorSpec),
  traits?: Partial<StreamTraits>,
): OperatorFunction<In, Out> {
  return (source) => {
    const input = traitsOf(source);
    const own = typeof spec === 'function' ? spec(input) : spec;
    if (input.windowing) {
      throw new TypeError(
        `${own.kind}: the stream has windows, and no window function yet. Move ${own.kind} before the assigner, ` +
          'or put aggregate, reduceWindow, foldWindow or processWindow before it.',
      );
    }
    return new StreamNode<Out>(own, [source], traits);
  };
}

export function checkStream(
  operator: string,
  name: string,
  stream: unknown,
): asserts stream is Observable<unknown> {
  if (!isObservable(stream))
    throw new TypeError(`${operator}: ${name} is ${describe(stream)}. Give a data stream.`);
}
