import {
  checkFunction,
  checkOptions,
  describe,
  type Source,
  type SourceBatch,
  type SourceReader,
} from '#core';
import { refusal } from '../failure.ts';
import { Buffered } from './buffered.ts';
import { decoding, type DecodingOptions } from './decoding.ts';

/** How many items are passed over in one turn, on the way back to a saved position. */
const SKIP_AT_ONCE = 16_384;
const READ_AHEAD = 1024;

export interface IterableSourceOptions<Raw = unknown, T = Raw> extends DecodingOptions<Raw, T> {
  /** Set it to false if another call would not give the same values from the start, as with a live feed. */
  readonly replayable?: boolean | undefined;
}

/**
 * Reads an iterable or an async iterable. After a restart `make` is called again, and the values that the
 * checkpoint covers are passed over, so it must give the same ones in the same order.
 *
 * @example
 * source(iterableSource(() => readings));
 */
export function iterableSource<Raw, T = Raw>(
  make: () => Iterable<Raw> | AsyncIterable<Raw>,
  options: IterableSourceOptions<Raw, T> = {},
): Source<T, number, Raw> {
  checkFunction('iterableSource', 'the first argument', make);
  checkOptions('iterableSource', options, ['replayable', 'decode', 'invalid']);
  const { replayable = true } = options;
  return {
    name: 'iterableSource',
    ...decoding('iterableSource', options),
    replayable,
    open({ position = 0 }) {
      const iterable = make() as Partial<Iterable<Raw> & AsyncIterable<Raw>> | undefined;
      const iterator = iterable?.[Symbol.iterator]?.();
      const asyncIterator = iterator ? undefined : iterable?.[Symbol.asyncIterator]?.();
      const reader = iterator ? syncReader(iterator) : asyncIterator && asyncReader(asyncIterator);
      if (!reader)
        throw refusal(`iterableSource: the function gave ${describe(iterable)}, which is not iterable.`);
      return replayable ? resuming(reader, position) : reader;
    },
  };
}

function syncReader<T>(iterator: Iterator<T>): SourceReader<T, number> {
  let done = false;
  let failure: { error: unknown } | undefined;
  return {
    read(wanted) {
      const items: T[] = [];
      try {
        while (!done && items.length < wanted) {
          const next = iterator.next();
          if (next.done) done = true;
          else items.push(next.value);
        }
      } catch (error) {
        [done, failure] = [true, { error }];
      }
      if (items.length > 0) return { items };
      if (failure) throw failure.error;
      return undefined;
    },
    close: () => void iterator.return?.(),
  };
}

/** Reads ahead, so that values that come quickly share a batch and a lone one does not wait for company. */
function asyncReader<T>(iterator: AsyncIterator<T>): SourceReader<T, number> {
  const buffered = new Buffered<T>();
  const readAhead = async (): Promise<void> => {
    while (!buffered.hasEnded) {
      const next = await iterator.next();
      if (next.done) return buffered.end();
      buffered.push(next.value);
      if (buffered.size >= READ_AHEAD) await buffered.taken();
    }
  };
  readAhead().catch((error) => buffered.fail(error));
  return {
    read: () => buffered.read(),
    drain: () => buffered.end(),
    close() {
      buffered.end();
      // A generator that waits for a value returns only after it has come, which may be never.
      iterator.return?.().catch(() => {});
    },
  };
}

/** Counts the items of `reader`, and passes over the first `start` of them. */
function resuming<T>(reader: SourceReader<T, number>, start: number): SourceReader<T, number> {
  let count = 0;
  const counted = (batch: SourceBatch<T, number> | undefined): SourceBatch<T, number> | undefined => {
    if (!batch && count < start) {
      throw refusal(
        `iterableSource: the checkpoint has read ${start} values, but now there are only ${count}. The function must ` +
          'give the same values each time. If it cannot, pass { replayable: false }.',
      );
    }
    if (!batch) return undefined;
    const before = Math.max(count, start);
    const items = count < start ? batch.items.slice(start - count) : batch.items;
    count += batch.items.length;
    return { items, positionAfter: (fed) => before + fed };
  };
  return {
    read(wanted) {
      const result = reader.read(count < start ? Math.min(start - count, SKIP_AT_ONCE) : wanted);
      return result instanceof Promise
        ? result.then(counted)
        : counted(result as SourceBatch<T, number> | undefined);
    },
    caughtUp: () => count >= start,
    close: () => reader.close?.(),
  };
}
