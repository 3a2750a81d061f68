import { firstValueFrom, fromEvent, isObservable, takeUntil, type Observable } from 'rxjs';
import {
  blame,
  checkCount,
  checkDuration,
  checkFunction,
  checkOptions,
  Clock,
  OperatorError,
  ProgressState,
} from '#core';
import type { Collector, Duration, OperatorContext, Processor, Signal, StreamOperator } from '#core';
import { operator } from '../operator.ts';
import type { RecordContext } from './relay.ts';

export interface MapAsyncOptions {
  /** How many calls may be under way at once. The default is 16. */
  readonly concurrency?: number | undefined;
  /** How long a call may take before it fails the stream. The default is 30 s. */
  readonly timeout?: Duration | undefined;
}

export interface AsyncContext<K> extends RecordContext<K> {
  /** Aborted when the result is no longer wanted: on a timeout, a failure or unsubscription. */
  readonly signal: AbortSignal;
}

type Project = (value: never, context: AsyncContext<never>) => unknown;

/** A job holds its source back instead. A plain observable cannot be, so its elements wait here. */
const MAX_WAITING = 1_000_000;

interface Settings {
  readonly project: Project;
  readonly concurrency: number;
  readonly timeoutMs: number;
}

/** One element in the line. All but records are ready from the start. */
interface Slot {
  ready: boolean;
  next?: Slot;
  emit(): void;
  readonly call?: {
    readonly value: unknown;
    readonly context: RecordContext<unknown>;
    readonly origin: number;
    result?: unknown;
  };
}

function awaitable(result: unknown, signal: AbortSignal): unknown {
  return isObservable(result) ? firstValueFrom(result.pipe(takeUntil(fromEvent(signal, 'abort')))) : result;
}

class MapAsync implements Processor {
  /** Nothing of it is saved. It tells `state$` when the line has emptied, so that a snapshot is possible again. */
  readonly state = new ProgressState(() => ({ watermark: this.#eventTime }));
  readonly #output: Collector;
  readonly #context: OperatorContext;
  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #cursor: { origin: number };
  /** The calls under way, oldest first. */
  readonly #running = new Map<Slot, { deadline: number; abort: AbortController }>();
  #first: Slot | undefined = undefined;
  #last: Slot | undefined = undefined;
  #unstarted: Slot | undefined = undefined;
  #length = 0;
  #records = 0;
  #eventTime = -Infinity;
  #closed = false;

  constructor(output: Collector, context: OperatorContext, settings: Settings) {
    this.#output = output;
    this.#context = context;
    this.#settings = settings;
    this.#cursor = context.cursor ?? { origin: NaN };
    this.#clock = new Clock(context.scheduler, () => context.enter(() => this.#watchDeadline()));
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    const call: Slot['call'] = {
      value,
      context: { key, timestamp, watermark: this.#eventTime },
      origin: this.#cursor.origin,
    };
    this.#records++;
    this.#join({ ready: false, call, emit: () => this.#output.record(call.result, timestamp, key) });
  }

  watermark(timestamp: number): void {
    this.#eventTime = Math.max(this.#eventTime, timestamp);
    this.#join({ ready: true, emit: () => this.#output.watermark(timestamp) });
  }

  signal(signal: Signal): void {
    this.#join({ ready: true, emit: () => this.#output.signal(signal) });
  }

  complete(): void {
    this.#join({ ready: true, emit: () => this.#output.complete() });
  }

  backlog(): number {
    return this.#length;
  }

  /** Twice the concurrency, so that one slow call at the front does not leave the others with nothing to do. */
  isFull(): boolean {
    return this.#records >= 2 * this.#settings.concurrency;
  }

  close(): void {
    this.#closed = true;
    this.#clock.cancel();
    for (const { abort } of this.#running.values()) abort.abort();
  }

  #join(slot: Slot): void {
    if (++this.#length > MAX_WAITING) {
      const problem = `over ${MAX_WAITING} elements are waiting. Raise concurrency, or run it as a job, which slows its source.`;
      throw new OperatorError(this.#context.id, undefined, problem);
    }
    if (this.#first) this.#last!.next = slot;
    else this.#first = slot;
    this.#last = slot;
    this.#unstarted ??= slot;
    this.#proceed();
  }

  #proceed(): void {
    while (
      this.#unstarted &&
      (this.#unstarted.ready || this.#running.size < this.#settings.concurrency) &&
      !this.#closed
    ) {
      const slot: Slot = this.#unstarted;
      this.#unstarted = slot.next;
      if (slot.call) this.#begin(slot, slot.call);
    }
    while (this.#first?.ready && !this.#closed) {
      const slot: Slot = this.#first;
      this.#first = slot.next;
      this.#length--;
      if (slot.call) this.#records--;
      const { origin } = this.#cursor;
      this.#cursor.origin = slot.call?.origin ?? NaN;
      slot.emit();
      this.#cursor.origin = origin;
      if (slot.call && this.#records === 0) this.state.changed();
    }
    this.#watchDeadline();
  }

  #begin(slot: Slot, call: NonNullable<Slot['call']>): void {
    const abort = new AbortController();
    this.#running.set(slot, { deadline: this.#clock.now() + this.#settings.timeoutMs, abort });
    const context = { ...call.context, signal: abort.signal } as AsyncContext<never>;
    const settle = (work: () => void): void => {
      if (!this.#closed) this.#context.enter(work);
    };
    new Promise((resolve) =>
      resolve(awaitable(this.#settings.project(call.value as never, context), abort.signal)),
    ).then(
      (result) =>
        settle(() => {
          this.#running.delete(slot);
          call.result = result;
          slot.ready = true;
          this.#proceed();
        }),
      (error: unknown) =>
        settle(() => {
          this.#cursor.origin = call.origin;
          throw blame(error, this.#context.id, context.key);
        }),
    );
  }

  #watchDeadline(): void {
    const [oldest] = this.#running;
    if (!oldest || this.#closed) return this.#clock.cancel();
    const [{ call }, { deadline }] = oldest;
    if (this.#clock.now() < deadline) return this.#clock.ringBy(deadline);
    this.#cursor.origin = call!.origin;
    const problem = `a call timed out after ${this.#settings.timeoutMs} ms. Raise timeout, or make the call settle sooner.`;
    throw new OperatorError(this.#context.id, call!.context.key, problem);
  }
}

/**
 * Replaces each value by what an asynchronous function makes of it. Records keep their order, and no watermark
 * overtakes them. Of an observable, the first value counts.
 * A job's checkpoint waits for the calls under way; a rejection or a timeout fails the stream.
 */
export function mapAsync<T, K, U>(
  project: (value: T, context: AsyncContext<K>) => Observable<U> | PromiseLike<U> | U,
  options: MapAsyncOptions = {},
): StreamOperator<T, K, U> {
  checkFunction('mapAsync', 'the first argument', project);
  checkOptions('mapAsync', options, ['concurrency', 'timeout']);
  const { concurrency = 16, timeout = '30s' } = options;
  checkCount('mapAsync', 'concurrency', concurrency);
  const settings = { project, concurrency, timeoutMs: checkDuration('mapAsync', 'timeout', timeout, 1) };
  return operator({ kind: 'mapAsync', open: (output, context) => new MapAsync(output, context, settings) });
}
