// How the sinks that call a function keep their values in a checkpoint.
import { Decoder, Encoder, type CommittingSink, type Transaction } from '#core';
import { messageOf, refusal } from '../failure.ts';

/** When a sink's function is called. */
export type Delivery = 'atLeastOnce' | 'afterCheckpoint';

/** Says which commit a call belongs to. A commit that a failure cuts short is repeated from its start. */
export interface CommitInfo {
  /** The same when the commit is repeated, and for no other. */
  readonly commitId: string;
  /** The place in the commit of the value, or of the batch's first. With `commitId`, it names it for good. */
  readonly index: number;
}

/** A two-phase sink that hands each transaction's values, part by part, to `deliver`. */
export function valueCommitter<T>(
  name: string,
  deliver: (parts: AsyncIterable<T[]>, commitId: string, signal: AbortSignal) => Promise<void>,
): CommittingSink<T, null> {
  return {
    name,
    delivery: 'afterCheckpoint',
    encode(values) {
      const encoder = new Encoder();
      try {
        for (const value of values) encoder.value(value);
      } catch (error) {
        throw refusal(`${name} keeps its values in a checkpoint, but ${messageOf(error)}`, error);
      }
      return encoder.finish();
    },
    open: ({ signal }) => ({
      position: null,
      async commit(transaction) {
        await deliver(valuesOf<T>(transaction), transaction.id, signal);
        return null;
      },
    }),
  };
}

async function* valuesOf<T>({ parts }: Transaction<null>): AsyncIterable<T[]> {
  for await (const part of parts) {
    const decoder = new Decoder(part);
    const values: T[] = [];
    while (!decoder.done) values.push(decoder.value() as T);
    yield values;
  }
}
