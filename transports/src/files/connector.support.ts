import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { asyncScheduler } from 'rxjs';
import { onTestFinished } from 'vitest';
import type { ConnectorContext, SavedSplit, Source, SourceBatch, SourceReader } from '#core';

/** Makes a folder that lasts as long as the test, and gives a way to name the files in it. */
export function scratch(): (name?: string) => string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'millrace-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}

export function connectorContext(warnings: string[] = []): ConnectorContext {
  const ignore = (): void => {};
  return {
    job: 'test',
    scheduler: asyncScheduler,
    logger: { debug: ignore, info: ignore, warn: (message) => warnings.push(message), error: ignore },
    signal: new AbortController().signal,
    service: () => undefined,
  };
}

/** Reads a source as one attempt of a job does, and keeps what a checkpoint would. */
export class Attempt {
  readonly values: unknown[] = [];
  readonly problems: string[] = [];
  readonly warnings: string[] = [];
  readonly #source: Source<unknown>;
  readonly #saved = new Map<string, SavedSplit>();
  readonly #readers = new Map<string, SourceReader>();
  #stopped = false;

  private constructor(source: Source<unknown>) {
    this.#source = source;
  }

  static async start(source: Source<unknown>, saved: readonly SavedSplit[] = []): Promise<Attempt> {
    const attempt = new Attempt(source);
    onTestFinished(() => attempt.stop().then(() => {}));
    const context = connectorContext(attempt.warnings);
    for (const split of await source.splits!({ ...context, saved, splitsChanged: () => {} })) {
      const { id, label = '' } = split;
      const { position = split.start, finished = false } = saved.find((one) => one.id === id) ?? {};
      attempt.#saved.set(id, { id, label, position, finished });
      if (!finished) attempt.#readers.set(id, await source.open({ ...context, split, position }));
    }
    return attempt;
  }

  get saved(): SavedSplit[] {
    return structuredClone([...this.#saved.values()]);
  }

  get readers(): SourceReader[] {
    return [...this.#readers.values()];
  }

  /** Reads the splits one after another, to their ends or until there are `limit` values. */
  async read(limit = Infinity): Promise<this> {
    for (const id of this.#readers.keys()) await this.#readSplit(id, limit);
    return this;
  }

  /** Reads all splits at once, until they end or the attempt is stopped. */
  async follow(): Promise<void> {
    await Promise.all([...this.#readers.keys()].map((id) => this.#readSplit(id, Infinity)));
  }

  async stop(): Promise<SavedSplit[]> {
    const readers = this.#stopped ? [] : this.readers;
    this.#stopped = true;
    for (const reader of readers) await reader.close?.();
    return this.saved;
  }

  async #readSplit(id: string, limit: number): Promise<void> {
    while (this.values.length < limit) {
      const batch = await this.#readers.get(id)!.read(100);
      if (this.#stopped) return;
      const saved = this.#saved.get(id)!;
      if (batch === undefined) return void this.#saved.set(id, { ...saved, finished: true });
      this.#saved.set(id, { ...saved, position: this.#take(batch, limit) });
    }
  }

  #take(batch: SourceBatch, limit: number): unknown {
    const items = batch.items.slice(0, limit - this.values.length);
    for (const [index, item] of items.entries()) {
      const problem = batch.problems?.get(index);
      if (problem !== undefined) this.problems.push(`${(batch.numbers as number[])[index]}: ${problem}`);
      else this.values.push(this.#source.decode ? this.#source.decode(item) : item);
    }
    return batch.positionAfter?.(items.length);
  }
}
