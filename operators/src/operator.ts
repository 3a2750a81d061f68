import { isObservable, type Observable, type OperatorFunction } from 'rxjs';
import { describe, StreamNode, traitsOf, type OperatorSpec, type StreamTraits } from '#core';

/** Makes an RxJS operator from a spec, or from a function that writes one for the stream that it is applied to. */
export function operator<In, Out>(
  spec: OperatorSpec | ((input: StreamTraits) => OperatorSpec),
  traits?: Partial<StreamTraits>,
): OperatorFunction<In, Out> {
  return (source) =>
    new StreamNode<Out>(typeof spec === 'function' ? spec(traitsOf(source)) : spec, [source], traits);
}

export function checkStream(
  operator: string,
  name: string,
  stream: unknown,
): asserts stream is Observable<unknown> {
  if (!isObservable(stream))
    throw new TypeError(`${operator}: ${name} is ${describe(stream)}. Give a data stream.`);
}
