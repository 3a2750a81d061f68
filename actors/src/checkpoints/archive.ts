import { describe, type OpenStore } from '#core';
import { JobError, messageOf, refusal, remedyFor } from '../failure.ts';
import type { Time } from '../time.ts';
import { pointerText, readPointer, type Pointer } from './pointer.ts';

/** The waits between tries of a blob. A hiccup of the store should not cost a restart. */
const RETRY_DELAYS_MS = [100, 400];

/** An open store, as a coordinator uses it: with retries, errors that name it, and a pointer that is checked. */
export class Archive {
  readonly name: string;
  readonly #store: OpenStore;
  readonly #job: string;
  readonly #time: Time;
  #pointerCalls: Promise<unknown> = Promise.resolve();

  constructor(name: string, store: OpenStore, job: string, time: Time) {
    this.name = name;
    this.#store = store;
    this.#job = job;
    this.#time = time;
  }

  put(name: string, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    return this.#retrying('write to', signal, () => this.#store.put(name, bytes));
  }

  get(name: string, signal: AbortSignal): Promise<Uint8Array | undefined> {
    return this.#retrying('read from', signal, () => this.#store.get(name));
  }

  list(signal: AbortSignal): Promise<string[]> {
    return this.#retrying('list', signal, () => this.#store.list());
  }

  delete(name: string): Promise<void> {
    return this.#naming('delete from', () => this.#store.delete(name));
  }

  /** With `anyway`, a pointer that is damaged or belongs to another job is no error. */
  readPointer(anyway = false): Promise<Pointer | undefined> {
    return this.#inOrder(async () => {
      const text = await this.#naming('read from', () => this.#store.readPointer());
      let pointer: Pointer | undefined;
      try {
        pointer = text === undefined ? undefined : readPointer(text, this.name);
      } catch (error) {
        if (!anyway) throw error;
      }
      if (anyway || !pointer || pointer.job === this.#job) return pointer;
      throw refusal(
        `The checkpoints in ${this.name} belong to the job ${describe(pointer.job)}, not to ${describe(this.#job)}. ` +
          'Give each job a store of its own, or replace them with --fresh (fresh: true).',
      );
    });
  }

  writePointer(pointer: Pointer, signal: AbortSignal): Promise<void> {
    return this.#inOrder(() => {
      signal.throwIfAborted();
      return this.#naming('write to', () => this.#store.writePointer(pointerText(pointer)));
    });
  }

  async close(): Promise<void> {
    await this.#time.graceFor(this.#pointerCalls);
    await this.#naming('close', () => this.#store.close());
  }

  #inOrder<T>(call: () => Promise<T>): Promise<T> {
    const result = this.#pointerCalls.then(call);
    this.#pointerCalls = result.catch(() => {});
    return result;
  }

  async #retrying<T>(doing: string, signal: AbortSignal, call: () => Promise<T>): Promise<T> {
    for (let tries = 0; ; tries++) {
      signal.throwIfAborted();
      try {
        return await this.#naming(doing, call);
      } catch (error) {
        const delayMs = RETRY_DELAYS_MS[tries];
        if (delayMs === undefined || signal.aborted || remedyFor(error) === 'none') throw error;
        await this.#time.sleep(delayMs);
      }
    }
  }

  async #naming<T>(doing: string, call: () => Promise<T>): Promise<T> {
    try {
      return await call();
    } catch (error) {
      const message = messageOf(error);
      const isNamed = message.toLowerCase().includes(this.name.toLowerCase());
      throw new JobError(isNamed ? message : `Cannot ${doing} ${this.name}: ${message}`, { cause: error });
    }
  }
}
