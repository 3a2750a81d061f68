import { KEY_GROUPS, keyGroupOf, type Collector, type Signal } from '#core';
import type { Output } from '../subtask/output.ts';
import type { Barrier, Mark } from './batch.ts';
import { ownerOf } from './key-ranges.ts';
import type { Cursor } from './origin.ts';
import type { Outlet } from './outlet.ts';

/** A subtask's end of an exchange. A record goes to the owner of its key, and everything else to all. */
export class Router implements Collector, Output {
  records = 0;
  ended = false;
  latestWatermark = -Infinity;
  idle = false;
  readonly #outlets: readonly Outlet[];
  readonly #only: Outlet | undefined;
  readonly #byKeyGroup: readonly Outlet[];
  readonly #cursor: Cursor;
  readonly #carriesSideOutputs: boolean;

  constructor(outlets: readonly Outlet[], cursor: Cursor, options: { carriesSideOutputs: boolean }) {
    this.#outlets = outlets;
    this.#only = outlets.length === 1 ? outlets[0] : undefined;
    this.#byKeyGroup = Array.from(
      { length: KEY_GROUPS },
      (_, group) => outlets[ownerOf(group, outlets.length)]!,
    );
    this.#cursor = cursor;
    this.#carriesSideOutputs = options.carriesSideOutputs;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    this.records++;
    this.#outletOf(key).add(value, timestamp, key, this.latestWatermark, this.#cursor.origin, 0);
  }

  partial(accumulator: unknown, sliceStart: number, key: unknown, records: number): void {
    this.records += records;
    this.#outletOf(key).add(accumulator, sliceStart, key, this.latestWatermark, NaN, records);
  }

  watermark(timestamp: number): void {
    if (timestamp > this.latestWatermark) this.latestWatermark = timestamp;
  }

  signal(signal: Signal): void {
    if (signal.kind === 'idleness') {
      this.idle = signal.idle;
      this.#broadcast(signal);
    } else if (this.#carriesSideOutputs) {
      this.#outletOf(signal.record.key).flush(this.latestWatermark, signal);
    }
  }

  complete(): void {
    this.ended = true;
    this.#broadcast({ kind: 'end' });
  }

  room(): number {
    let room = Infinity;
    for (const outlet of this.#outlets) room = Math.min(room, outlet.room());
    return room;
  }

  flush(): void {
    this.#broadcast(undefined);
  }

  barrier(barrier: Barrier): undefined {
    this.#broadcast({ kind: 'barrier', barrier });
  }

  #outletOf(key: unknown): Outlet {
    return this.#only ?? this.#byKeyGroup[keyGroupOf(key)]!;
  }

  #broadcast(mark: Mark | undefined): void {
    for (const outlet of this.#outlets) outlet.flush(this.latestWatermark, mark);
  }
}
