import type { Entry } from './entry.ts';

/** What has happened to an operator's keys since its last cut. */
export class Changes<S> {
  /** How many live entries have changed. */
  count = 0;
  /** Those entries, unless they became too many to list. Their stamps tell them apart too. */
  listed: Entry<S>[] | undefined = [];
  /** The keys that were in the last cut and have been removed. */
  readonly removed: unknown[] = [];
  readonly #firstNewOrder: number;
  readonly #maxListed: number;

  constructor(firstNewOrder: number, maxListed: number) {
    this.#firstNewOrder = firstNewOrder;
    this.#maxListed = maxListed;
  }

  add(entry: Entry<S>): void {
    if (++this.count > this.#maxListed) this.listed = undefined;
    if (this.listed) entry.changeSlot = this.listed.push(entry) - 1;
  }

  /** The entry must have been added. */
  remove(entry: Entry<S>): void {
    this.count--;
    const last = this.listed?.pop();
    if (last && last !== entry) this.listed![(last.changeSlot = entry.changeSlot)] = last;
    if (entry.order < this.#firstNewOrder) this.removed.push(entry.key);
  }
}
