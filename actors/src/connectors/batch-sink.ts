import type { Subscription } from 'rxjs';
import {
  checkChoice,
  checkCount,
  checkDuration,
  checkFunction,
  checkOptions,
  type Duration,
  type Sink,
  type SinkContext,
  type SinkWriter,
} from '#core';
import { valueCommitter, type CommitInfo, type Delivery } from './value-parts.ts';

export interface BatchSinkOptions {
  /** The most values in one batch; 1,000 by default. */
  readonly size?: number | undefined;
  /** How long a part-filled batch waits for more; 100 ms by default. A checkpoint or the end sends it sooner. */
  readonly wait?: Duration | undefined;
  /** As for `callbackSink`. After a checkpoint nothing waits, and a repeated commit has the same batches. */
  readonly delivery?: Delivery | undefined;
}

/**
 * Calls a function with batches of values, one call at a time for each subtask. A promise that it returns is
 * awaited, and slows the job down.
 *
 * @example
 * sink(totals, batchSink((rows) => database.upsert(rows), { size: 500, wait: '1s' }));
 */
export function batchSink<T>(
  callback: (values: T[], commit?: CommitInfo) => unknown,
  options: BatchSinkOptions = {},
): Sink<T> {
  const name = 'batchSink';
  checkFunction(name, 'the first argument', callback);
  checkOptions(name, options, ['size', 'wait', 'delivery']);
  const { size = 1000, wait = 100, delivery } = options;
  checkCount(name, 'size', size);
  checkChoice(name, 'delivery', delivery, ['atLeastOnce', 'afterCheckpoint']);
  const waitMs = checkDuration(name, 'wait', wait);
  if (delivery !== 'afterCheckpoint') {
    return { name, delivery: 'atLeastOnce', open: (context) => batchWriter(callback, size, waitMs, context) };
  }
  return valueCommitter<T>(name, async (parts, commitId, signal) => {
    const held: T[] = [];
    let index = 0;
    const send = async (): Promise<void> => {
      signal.throwIfAborted();
      await callback(held.splice(0, size), { commitId, index });
      index += size;
    };
    for await (const values of parts) {
      held.push(...values);
      while (held.length >= size) await send();
    }
    if (held.length > 0) await send();
  });
}

function batchWriter<T>(
  callback: (values: T[]) => unknown,
  size: number,
  waitMs: number,
  { scheduler, signal, fail }: SinkContext,
): SinkWriter<T> {
  const held: T[] = [];
  let timer: Subscription | undefined;
  let sending: Promise<unknown> = Promise.resolve();
  const stopTimer = (): void => {
    timer?.unsubscribe();
    timer = undefined;
  };
  const send = (): void => {
    const batch = held.splice(0, size);
    stopTimer();
    sending = sending.then(() => signal.aborted || callback(batch));
  };
  const flush = async (): Promise<void> => {
    if (held.length > 0) send();
    await sending;
  };
  return {
    async write(values) {
      for (const value of values) if (held.push(value) === size) send();
      if (held.length > 0) timer ??= scheduler.schedule(() => void flush().catch(fail), waitMs);
      await sending;
    },
    flush,
    close: stopTimer,
  };
}
