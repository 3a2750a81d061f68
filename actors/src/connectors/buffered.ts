import type { SourceBatch } from '#core';
import { deferred, type Deferred } from '../deferred.ts';

/** Holds values that are pushed until a source's reader pulls them. An error comes after the values before it. */
export class Buffered<T> {
  hasEnded = false;
  #items: T[] = [];
  #failure: { error: unknown } | undefined;
  #arrival: Deferred<void> | undefined;
  #taking: Deferred<void> | undefined;

  get size(): number {
    return this.#items.length;
  }

  push(item: T): void {
    this.#items.push(item);
    this.#arrival?.resolve();
    this.#arrival = undefined;
  }

  end(): void {
    this.hasEnded = true;
    this.#arrival?.resolve();
    this.#taking?.resolve();
  }

  fail(error: unknown): void {
    if (!this.hasEnded) this.#failure = { error };
    this.end();
  }

  /** Resolves when the values have been read. */
  taken(): Promise<void> {
    return (this.#taking = deferred()).promise;
  }

  async read(): Promise<SourceBatch<T, never> | undefined> {
    if (this.size === 0 && !this.hasEnded) await (this.#arrival = deferred()).promise;
    if (this.size === 0 && this.#failure) throw this.#failure.error;
    const items = this.#items;
    this.#items = [];
    this.#taking?.resolve();
    return items.length > 0 ? { items } : undefined;
  }
}
