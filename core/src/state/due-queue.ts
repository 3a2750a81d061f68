import type { TimeKind } from '../elements.ts';
import type { Entry } from './entry.ts';

const MIN_CAPACITY = 16;

/**
 * The keys that wait for one clock, earliest first, and for equal times in the order in which they appeared.
 * It is a binary heap with one place per key, however many timers the key has.
 */
export class DueQueue<S> {
  private entries: Entry<S>[] = [];
  /** Time and order of each place, side by side, so that comparing reads no entry. */
  private ranks = new Float64Array(2 * MIN_CAPACITY);
  private readonly isEvent: boolean;

  constructor(time: TimeKind) {
    this.isEvent = time === 'event';
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get earliest(): number | undefined {
    return this.isEmpty ? undefined : this.ranks[0];
  }

  /** The first entry, if it is due at or before `time`. */
  dueBy(time: number): Entry<S> | undefined {
    return this.entries.length > 0 && this.ranks[0]! <= time ? this.entries[0] : undefined;
  }

  /** Adds `entry` at `time`, or moves it there. */
  put(entry: Entry<S>, time: number): void {
    let slot = this.slotOf(entry);
    if (slot < 0) {
      slot = this.entries.push(entry) - 1;
      if (2 * slot === this.ranks.length) this.resize(2 * slot);
    }
    this.settle(entry, time, entry.order, slot);
  }

  remove(entry: Entry<S>): void {
    const slot = this.slotOf(entry);
    if (slot < 0) return;
    this.setSlot(entry, -1);
    const last = this.entries.pop()!;
    const size = this.entries.length;
    if (last !== entry) this.settle(last, this.ranks[2 * size]!, this.ranks[2 * size + 1]!, slot);
    if (size > MIN_CAPACITY && 8 * size < this.ranks.length) {
      this.resize(2 * size);
      this.entries = this.entries.slice();
    }
  }

  /** Gives the place of `old` to its copy. */
  replace(old: Entry<S>, copy: Entry<S>): void {
    const slot = this.slotOf(old);
    if (slot < 0) return;
    this.entries[slot] = copy;
    this.setSlot(copy, slot);
  }

  private settle(entry: Entry<S>, time: number, order: number, slot: number): void {
    const { entries, ranks } = this;
    while (slot > 0 && !this.precedes((slot - 1) >> 1, time, order)) slot = this.move((slot - 1) >> 1, slot);
    for (let child = 2 * slot + 1; child < entries.length; child = 2 * slot + 1) {
      if (child + 1 < entries.length && this.precedes(child + 1, ranks[2 * child]!, ranks[2 * child + 1]!))
        child++;
      if (!this.precedes(child, time, order)) break;
      slot = this.move(child, slot);
    }
    this.place(entry, time, order, slot);
  }

  private precedes(slot: number, time: number, order: number): boolean {
    const own = this.ranks[2 * slot]!;
    return own < time || (own === time && this.ranks[2 * slot + 1]! < order);
  }

  /** Fills the hole at `to`, and returns the new hole. */
  private move(from: number, to: number): number {
    this.place(this.entries[from]!, this.ranks[2 * from]!, this.ranks[2 * from + 1]!, to);
    return from;
  }

  private place(entry: Entry<S>, time: number, order: number, slot: number): void {
    this.entries[slot] = entry;
    this.ranks[2 * slot] = time;
    this.ranks[2 * slot + 1] = order;
    this.setSlot(entry, slot);
  }

  private slotOf(entry: Entry<S>): number {
    return this.isEvent ? entry.eventSlot : entry.processingSlot;
  }

  private setSlot(entry: Entry<S>, slot: number): void {
    if (this.isEvent) entry.eventSlot = slot;
    else entry.processingSlot = slot;
  }

  private resize(capacity: number): void {
    const ranks = new Float64Array(2 * capacity);
    ranks.set(this.ranks.subarray(0, Math.min(ranks.length, this.ranks.length)));
    this.ranks = ranks;
  }
}
