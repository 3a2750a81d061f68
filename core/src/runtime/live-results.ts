import { equalData } from '../data/equal.ts';
import { keyId, type KeyId } from '../keys.ts';
import type { StateAccess } from '../state/saved.ts';
import type { WindowResult } from '../window.ts';

type Row = WindowResult<unknown, unknown>;

/** The rows of one operator's live windows. An update recomputes only the keys that changed. */
export class LiveResults {
  rows: readonly Row[] = Object.freeze([]);
  /** Each key's rows, and where they begin in `rows`. */
  readonly #byKey = new Map<KeyId, { rows: Row[]; offset: number }>();
  readonly #stale = new Map<KeyId, unknown>();
  /** The same as `rows`, but not frozen: V8 copies a frozen array many times more slowly. */
  #working: Row[] = [];

  markStale(key: unknown): void {
    this.#stale.set(keyId(key), key);
  }

  /** For a new instance of the operator, or none: every row may have changed. */
  markAllStale(state: StateAccess | undefined): void {
    for (const { rows } of this.#byKey.values()) this.markStale(rows[0]!.key);
    for (const key of state?.keys?.() ?? []) this.markStale(key);
  }

  /** True if `rows` is now a new array. */
  update(state: StateAccess | undefined): boolean {
    let changed = false;
    let moved = false;
    for (const [id, key] of this.#stale) {
      const known = this.#byKey.get(id);
      const old = known?.rows ?? [];
      const rows = keepUnchanged(state?.results?.(key) ?? [], old);
      if (rows.length === old.length && rows.every((row, index) => row === old[index])) continue;
      changed = true;
      if (rows.length !== old.length) moved = true;
      else rows.forEach((row, index) => (this.#working[known!.offset + index] = row));
      if (rows.length === 0) this.#byKey.delete(id);
      else if (known) known.rows = rows;
      else this.#byKey.set(id, { rows, offset: 0 });
    }
    this.#stale.clear();
    if (moved) this.#layOut();
    if (changed) this.rows = Object.freeze(this.#working.slice());
    return changed;
  }

  #layOut(): void {
    this.#working = [];
    for (const place of this.#byKey.values()) {
      place.offset = this.#working.length;
      for (const row of place.rows) this.#working.push(row);
    }
  }
}

/** Swaps in the old object for each row that is the same as before. Both lists are in order of start. */
function keepUnchanged(rows: Row[], old: readonly Row[]): Row[] {
  let from = 0;
  return rows.map((row) => {
    while (from < old.length && old[from]!.window.start < row.window.start) from++;
    for (let index = from; old[index]?.window.start === row.window.start; index++) {
      if (equalData(old[index], row)) return old[index]!;
    }
    return Object.freeze(row);
  });
}
