import type { TimeKind } from '../elements.ts';
import type { Entry } from './entry.ts';

const MIN_CAPACITY = 16;

/**
 * The keys that wait for one clock, earliest first, and for equal times in the order in which they appeared.
 * It is a binary heap with one place per key, however many timers the key has. The heap holds only numbers:
 * an entry keeps its slot while its place changes, so sifting touches no entry.
 */
export class DueQueue<S> {
  /** By slot. */
  #entries: Entry<S>[] = [];
  #placeOfSlot = new Int32Array(MIN_CAPACITY);
  #slotAtPlace = new Int32Array(MIN_CAPACITY);
  /** Time and order of each place, side by side. */
  #ranks = new Float64Array(2 * MIN_CAPACITY);
  readonly #isEvent: boolean;

  constructor(time: TimeKind) {
    this.#isEvent = time === 'event';
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  get earliest(): number | undefined {
    return this.isEmpty ? undefined : this.#ranks[0];
  }

  /** The first entry, if it is due at or before `time`. */
  dueBy(time: number): Entry<S> | undefined {
    return this.#entries.length > 0 && this.#ranks[0]! <= time
      ? this.#entries[this.#slotAtPlace[0]!]
      : undefined;
  }

  /** Adds `entry` at `time`, or moves it there. */
  put(entry: Entry<S>, time: number): void {
    let slot = this.#slotOf(entry);
    if (slot < 0) {
      slot = this.#entries.length;
      if (slot === this.#placeOfSlot.length) this.#resize(2 * slot);
      this.#seat(entry, slot);
      this.#placeOfSlot[slot] = slot;
    }
    this.#settle(slot, time, entry.order, this.#placeOfSlot[slot]!);
  }

  remove(entry: Entry<S>): void {
    const slot = this.#slotOf(entry);
    if (slot < 0) return;
    const entries = this.#entries;
    const ranks = this.#ranks;
    const placeOfSlot = this.#placeOfSlot;
    const slotAtPlace = this.#slotAtPlace;
    const hole = placeOfSlot[slot]!;
    const last = entries.pop()!;
    const size = entries.length;
    this.#setSlot(entry, -1);
    if (hole < size) this.#settle(slotAtPlace[size]!, ranks[2 * size]!, ranks[2 * size + 1]!, hole);
    if (slot < size) {
      this.#seat(last, slot);
      slotAtPlace[(placeOfSlot[slot] = placeOfSlot[size]!)] = slot;
    }
    if (size > MIN_CAPACITY && 4 * size < placeOfSlot.length) {
      this.#resize(2 * size);
      this.#entries = entries.slice();
    }
  }

  /** Gives the place of `old` to its copy. */
  replace(old: Entry<S>, copy: Entry<S>): void {
    const slot = this.#slotOf(old);
    if (slot >= 0) this.#seat(copy, slot);
  }

  /** Moves the hole at `place` up or down to where this rank belongs, and fills it. */
  #settle(slot: number, time: number, order: number, place: number): void {
    const ranks = this.#ranks;
    const size = this.#entries.length;
    while (place > 0 && !this.#precedes((place - 1) >> 1, time, order))
      place = this.#move((place - 1) >> 1, place);
    for (let child = 2 * place + 1; child < size; child = 2 * place + 1) {
      if (child + 1 < size && this.#precedes(child + 1, ranks[2 * child]!, ranks[2 * child + 1]!)) child++;
      if (!this.#precedes(child, time, order)) break;
      place = this.#move(child, place);
    }
    this.#fill(place, slot, time, order);
  }

  #precedes(place: number, time: number, order: number): boolean {
    const own = this.#ranks[2 * place]!;
    return own < time || (own === time && this.#ranks[2 * place + 1]! < order);
  }

  /** Fills the hole at `to`, and returns the new hole. */
  #move(from: number, to: number): number {
    this.#fill(to, this.#slotAtPlace[from]!, this.#ranks[2 * from]!, this.#ranks[2 * from + 1]!);
    return from;
  }

  #fill(place: number, slot: number, time: number, order: number): void {
    this.#slotAtPlace[place] = slot;
    this.#placeOfSlot[slot] = place;
    this.#ranks[2 * place] = time;
    this.#ranks[2 * place + 1] = order;
  }

  #seat(entry: Entry<S>, slot: number): void {
    this.#entries[slot] = entry;
    this.#setSlot(entry, slot);
  }

  #slotOf(entry: Entry<S>): number {
    return this.#isEvent ? entry.eventSlot : entry.processingSlot;
  }

  #setSlot(entry: Entry<S>, slot: number): void {
    if (this.#isEvent) entry.eventSlot = slot;
    else entry.processingSlot = slot;
  }

  #resize(capacity: number): void {
    const size = this.#entries.length;
    const placeOfSlot = this.#placeOfSlot;
    const slotAtPlace = this.#slotAtPlace;
    const ranks = this.#ranks;
    (this.#placeOfSlot = new Int32Array(capacity)).set(placeOfSlot.subarray(0, size));
    (this.#slotAtPlace = new Int32Array(capacity)).set(slotAtPlace.subarray(0, size));
    (this.#ranks = new Float64Array(2 * capacity)).set(ranks.subarray(0, 2 * size));
  }
}
