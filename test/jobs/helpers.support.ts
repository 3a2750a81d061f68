import { agg, aggregate, createRuntime, eventTime, keyBy, mapValues, values, withRuntime } from 'millrace';
import type { DataStream, EventTimeOptions } from 'millrace';
import { defineJob, iterableSource, runJob, silentLogger } from 'millrace/actors';
import type { CheckpointStore, Job, JobBuilder, JobHandle, JobStatus } from 'millrace/actors';
import type { Logger, OpenStore, RunOptions, Source } from 'millrace/actors';
import { filter, firstValueFrom, lastValueFrom, pipe, toArray, type Observable } from 'rxjs';
import { vi } from 'vitest';

export interface Reading {
  readonly key: string;
  readonly time: number;
  readonly value: number;
}

export const reading = (key: string, time: number, value = 1): Reading => ({ key, time, value });

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

/** Values as sorted lines, for comparing output whose order is open. */
export const lines = (values: readonly unknown[]): string[] =>
  values.map((one) => JSON.stringify(one)).sort();

export const eventually = (check: () => unknown): Promise<unknown> =>
  vi.waitFor(check, { timeout: 60_000, interval: 2 });

export async function reaches(handle: JobHandle, status: JobStatus): Promise<void> {
  await firstValueFrom(handle.status$.pipe(filter((current) => current === status)));
}

export function recordingLogger(): Logger & { readonly warnings: string[] } {
  const warnings: string[] = [];
  return { warnings, debug() {}, info() {}, warn: (message) => void warnings.push(message), error() {} };
}

/** A replayable split that a test appends to. */
export class Feed<T> {
  opened = 0;
  readonly #items: T[] = [];
  #ended = false;
  /** How many items the current reader has had taken, and whether it is waiting for more. */
  #taken = -1;
  #listeners: (() => void)[] = [];

  constructor(...items: T[]) {
    this.#items.push(...items);
  }

  push(...items: T[]): this {
    this.#items.push(...items);
    return this.#changed();
  }

  end(): this {
    this.#ended = true;
    return this.#changed();
  }

  /** Resolves when a running job has taken all that there is. */
  async taken(): Promise<void> {
    while (this.#taken < this.#items.length + Number(this.#ended)) await this.#nextChange();
  }

  open(position = 0): ReturnType<Source<T, number>['open']> {
    let closed = false;
    this.opened++;
    return {
      read: async () => {
        while (!closed) {
          const from = position;
          if (from < this.#items.length) {
            position = this.#items.length;
            return { items: this.#items.slice(from), positionAfter: (count) => from + count };
          }
          this.#taken = from + Number(this.#ended);
          this.#changed();
          if (this.#ended) break;
          await this.#nextChange();
        }
        return undefined;
      },
      close: () => {
        closed = true;
        if (!this.#ended) this.#taken = -1;
      },
    };
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => this.#listeners.push(resolve));
  }

  #changed(): this {
    for (const listener of this.#listeners.splice(0)) listener();
    return this;
  }
}

/** A source with one split for each feed, labelled `feed 0`, `feed 1` and so on. */
export function feedSource<T>(...feeds: Feed<T>[]): Source<T, number> {
  return {
    name: 'feedSource',
    replayable: true,
    splits: () => feeds.map((_, index) => ({ id: String(index), label: `feed ${index}` })),
    open: ({ split, position }) => feeds[Number(split.id)]!.open(position),
  };
}

/** Lets a job take what is in the feeds, and waits until all that follows from it is committed. */
export async function settle(handle: JobHandle, ...feeds: Feed<unknown>[]): Promise<void> {
  await Promise.race([Promise.all(feeds.map((feed) => feed.taken())), handle.done]);
  await handle.checkpoint();
}

/** A store whose contents a test can see and damage, and whose calls it can replace. */
export class GlassStore implements CheckpointStore {
  readonly name = 'the glass store';
  readonly blobs = new Map<string, Uint8Array>();
  pointer: string | undefined;
  overrides: Partial<OpenStore> = {};
  readonly plain: OpenStore = {
    put: async (name, bytes) => void this.blobs.set(name, bytes),
    get: async (name) => this.blobs.get(name),
    list: async () => [...this.blobs.keys()],
    delete: async (name) => void this.blobs.delete(name),
    readPointer: async () => this.pointer,
    writePointer: async (pointer) => void (this.pointer = pointer),
    async close() {},
  };

  async open(): Promise<OpenStore> {
    return new Proxy(this.plain, {
      get: (plain, method: keyof OpenStore) =>
        Reflect.get(this.overrides, method) ?? Reflect.get(plain, method),
    });
  }

  namesOf(kind: 'state' | 'output' | 'manifest'): string[] {
    return [...this.blobs.keys()].filter((name) => name.endsWith(kind));
  }
}

export const keyed = (readings: Observable<Reading>, options?: EventTimeOptions<Reading>) =>
  readings.pipe(
    eventTime((one) => one.time, options),
    keyBy((one) => one.key),
  );

/** Sums each window, as lines such as `'a 0..10: 3'`. */
export const sums = <K>() =>
  pipe(
    aggregate<Reading, K, { sum: number }>({ sum: agg.sum((one) => one.value) }),
    mapValues(({ key, window, value }) => `${String(key)} ${window.start}..${window.end}: ${value.sum}`),
  );

/** A job of one source, one pipeline and one sink. */
export function jobOf<T, E>(
  input: Source<T, number> | readonly T[],
  pipeline: (values: Observable<T>) => Observable<E>,
  output: Parameters<JobBuilder['sink']>[1],
): Job {
  const connector = 'open' in input ? input : iterableSource(() => input);
  return defineJob('test', ({ source, sink }) => sink<unknown>(pipeline(source(connector)), output));
}

export const unchanged = <T>(values: Observable<T>): Observable<T> => values;

export const run = (job: Job, options?: RunOptions): JobHandle =>
  runJob(job, { logger: silentLogger, ...options });

export function embedded<T>(stream: DataStream<T, unknown>): Promise<T[]> {
  return lastValueFrom(stream.pipe(values(), withRuntime(createRuntime({ onWarning() {} })), toArray()));
}

export function* endless(): Generator<number> {
  for (let index = 0; ; index++) yield index;
}
