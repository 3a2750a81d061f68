import type { StateAccess, StateHeader, StateWatcher } from './saved.ts';

/** The state of an operator that has no keys, only a header. */
export class ProgressState implements StateAccess {
  readonly #header: () => StateHeader;
  readonly #watchers = new Set<StateWatcher>();

  constructor(header: () => StateHeader) {
    this.#header = header;
  }

  cut(): ReturnType<StateAccess['cut']> {
    return { header: this.#header(), full: true, changed: [], removed: [] };
  }

  watch(watcher: StateWatcher): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  changed(): void {
    if (this.#watchers.size > 0) for (const watcher of this.#watchers) watcher.headerChanged();
  }
}
