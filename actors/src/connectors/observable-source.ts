import { from, takeWhile, type ObservableInput } from 'rxjs';
import { checkCount, checkFunction, checkOptions, type Source } from '#core';
import { Buffered } from './buffered.ts';
import { decoding, type DecodingOptions } from './decoding.ts';

export interface ObservableSourceOptions<Raw = unknown, T = Raw> extends DecodingOptions<Raw, T> {
  /** How many values may wait for the job; 100,000 by default. One more is a failure, never a silent loss. */
  readonly buffer?: number | undefined;
}

/**
 * Subscribes to an observable, once the job starts and again after each restart. An observable can be neither
 * slowed down nor replayed: what it emitted between the last checkpoint and a failure is lost.
 *
 * @example
 * source(observableSource(() => fromEvent(button, 'click')));
 */
export function observableSource<Raw, T = Raw>(
  make: () => ObservableInput<Raw>,
  options: ObservableSourceOptions<Raw, T> = {},
): Source<T, unknown, Raw> {
  checkFunction('observableSource', 'the first argument', make);
  checkOptions('observableSource', options, ['buffer', 'decode', 'invalid']);
  const { buffer = 100_000 } = options;
  checkCount('observableSource', 'buffer', buffer);
  return {
    name: 'observableSource',
    ...decoding('observableSource', options),
    replayable: false,
    open() {
      const buffered = new Buffered<Raw>();
      const hasRoom = (): boolean => {
        if (buffered.size < buffer) return true;
        const fix = 'Raise `buffer`, or use iterableSource, which waits for the job.';
        buffered.fail(
          new RangeError(`observableSource: more than ${buffer} values are waiting in its buffer. ${fix}`),
        );
        return false;
      };
      const subscription = from(make())
        .pipe(takeWhile(hasRoom))
        .subscribe({
          next: (value) => buffered.push(value),
          error: (error) => buffered.fail(error),
          complete: () => buffered.end(),
        });
      const stop = (): void => {
        subscription.unsubscribe();
        buffered.end();
      };
      return { read: () => buffered.read(), drain: stop, close: stop };
    },
  };
}
