import { Observable, Subscriber, type MonoTypeOperatorFunction } from 'rxjs';
import { describe } from '../errors.ts';
import { setHost, withAmbientHost } from '../graph/host.ts';
import type { Run } from './run.ts';
import { EmbeddedRuntime, type Runtime } from './runtime.ts';

class RuntimeSubscriber<T> extends Subscriber<T> {
  readonly #runtime: EmbeddedRuntime;
  readonly #run: Run;

  constructor(subscriber: Subscriber<T>, runtime: EmbeddedRuntime, run: Run) {
    super(subscriber);
    this.#runtime = runtime;
    this.#run = run;
  }

  protected override _next(value: T): void {
    withAmbientHost(undefined, () => super._next(value));
  }

  protected override _error(error: unknown): void {
    this.#runtime.end(this.#run, false);
    withAmbientHost(undefined, () => super._error(error));
  }

  protected override _complete(): void {
    try {
      this.#run.subscribed();
    } catch (error) {
      return this._error(error);
    }
    withAmbientHost(undefined, () => {
      this.#runtime.end(this.#run, true);
      super._complete();
    });
  }
}

/**
 * Gives the operators above it their clock and their home for state. Put it last in the pipe.
 * A runtime serves one subscription at a time; for several subscribers, follow it with `share()`.
 */
export function withRuntime<T>(runtime: Runtime): MonoTypeOperatorFunction<T> {
  if (!(runtime instanceof EmbeddedRuntime)) {
    throw new TypeError(`withRuntime: ${describe(runtime)} is no runtime. Make one with createRuntime().`);
  }
  return (source) =>
    new Observable<T>((subscriber) => {
      const run = runtime.begin(source);
      const upstream = new RuntimeSubscriber(subscriber, runtime, run);
      subscriber.add(() => runtime.end(run, false));
      setHost(upstream, run);
      withAmbientHost(run, () => source.subscribe(upstream));
      if (!upstream.closed) run.subscribed();
    });
}
