import type { Collector, DirectSink, SinkContext, SinkWriter } from '#core';
import type { Cursor } from '../channels/origin.ts';
import { deferred, isPromiseLike } from '../deferred.ts';
import { asConnector, blameConnector, ValueFailure } from '../failure.ts';
import type { Time } from '../time.ts';
import type { Output, Owner } from './output.ts';
import { WriteSize } from './write-size.ts';

const MAX_WRITE = 4096;

/** Hands values to a sink that writes at once. While one write is pending, the next is gathered. */
export class DirectOutput implements Collector, Output {
  records = 0;
  ended = false;
  readonly #sink: DirectSink<unknown>;
  readonly #context: Omit<SinkContext, 'fail'>;
  readonly #owner: Owner;
  readonly #time: Time;
  readonly #cursor: Cursor;
  #writer: SinkWriter<unknown> | undefined;
  readonly #values: unknown[] = [];
  readonly #origins: number[] = [];
  /** What a barrier or the end has asked for. It goes before `#values`, which came later. */
  readonly #calls: (() => void)[] = [];
  #pending = false;
  readonly #size = new WriteSize(MAX_WRITE);

  constructor(
    sink: DirectSink<unknown>,
    context: Omit<SinkContext, 'fail'>,
    owner: Owner,
    time: Time,
    cursor: Cursor,
  ) {
    this.#cursor = cursor;
    this.#sink = sink;
    this.#context = context;
    this.#owner = owner;
    this.#time = time;
  }

  async open(): Promise<void> {
    const { name } = this.#sink;
    const fail = (error: unknown): void => this.#owner.fail(blameConnector(name, error));
    this.#writer = await asConnector(name, () => this.#sink.open({ ...this.#context, fail }));
  }

  record(value: unknown): void {
    this.records++;
    this.#values.push(value);
    this.#origins.push(this.#cursor.origin);
  }

  watermark(): void {}

  signal(): void {}

  complete(): void {
    this.#writeAll(() => (this.ended = true));
  }

  room(): number {
    return this.#size.values - this.#values.length;
  }

  flush(): void {
    while (!this.#pending && this.#calls.length > 0) this.#calls.shift()!();
    if (!this.#pending && this.#values.length > 0)
      this.#write(this.#values.splice(0), this.#origins.splice(0));
  }

  barrier(): Promise<undefined> {
    const safe = deferred<undefined>();
    this.#writeAll(() => safe.resolve(undefined));
    return safe.promise;
  }

  async close(): Promise<void> {
    const writer = this.#writer;
    this.#writer = undefined;
    await asConnector(this.#sink.name, () => writer?.close?.());
  }

  #writeAll(done: () => void): void {
    const values = this.#values.splice(0);
    const origins = this.#origins.splice(0);
    if (values.length > 0) this.#calls.push(() => this.#write(values, origins));
    this.#calls.push(() => this.#call((writer) => writer.flush?.(), []), done);
  }

  #write(values: unknown[], origins: readonly number[]): void {
    const { length } = values;
    const startedAt = this.#time.stopwatch();
    this.#call(
      (writer) => writer.write(values),
      origins,
      () => this.#size.note(length, this.#time.stopwatch() - startedAt),
    );
  }

  #call(
    work: (writer: SinkWriter<unknown>) => void | PromiseLike<void>,
    origins: readonly number[],
    after?: () => void,
  ): void {
    const located = (error: unknown): Error => {
      if (error instanceof ValueFailure) this.#cursor.origin = origins[error.index] ?? NaN;
      return blameConnector(this.#sink.name, error instanceof ValueFailure ? error.cause : error);
    };
    let result;
    try {
      result = work(this.#writer!);
    } catch (error) {
      throw located(error);
    }
    if (!isPromiseLike(result)) return after?.();
    this.#pending = true;
    result.then(
      () => {
        this.#pending = false;
        after?.();
        this.#owner.wake();
      },
      (error) => this.#owner.fail(located(error)),
    );
  }
}
