import { describe } from '#core';

/** What a callback emits: an array, a generator, or nothing. */
export type Outputs<O> = (Iterable<O> & object) | undefined | null | void;

/** Catches the usual slips: one output with no array around it, a string, or an `async` callback. */
export function checkOutputs<O>(callback: string, outputs: Outputs<O>): Iterable<O> {
  if (outputs === undefined || outputs === null) return [];
  if (typeof outputs === 'object' && Symbol.iterator in outputs) return outputs;
  const isAsync = typeof outputs === 'object' && ('then' in outputs || Symbol.asyncIterator in outputs);
  throw new TypeError(
    isAsync
      ? `${callback} is asynchronous, and must not be. Do such work in mapAsync.`
      : `${callback} returned ${describe(outputs)}. Return the outputs as an array or a generator, or return nothing.`,
  );
}
