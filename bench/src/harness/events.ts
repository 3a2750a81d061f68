import { Observable } from 'rxjs';

export interface Event {
  readonly key: string;
  readonly time: number;
  readonly value: number;
}

export const WORKLOAD_NAMES = ['tumbling', 'sliding', 'session', 'process'] as const;
export type WorkloadName = (typeof WORKLOAD_NAMES)[number];

export const KEYS = 10_000;

const RECORDS = { tumbling: 20_000_000, sliding: 2_000_000, session: 4_000_000, process: 20_000_000 };

/** How many records a workload has. Flink is slow on sliding and session windows, so those have fewer. */
export function recordsOf(workload: WorkloadName, quick: boolean): number {
  return RECORDS[workload] / (quick ? 10 : 1);
}

/**
 * Gives the next event at each call, exactly as flink/Throughput.java makes it: a hundred to the
 * millisecond, up to 255 ms out of order.
 */
export function eventMaker(keyCount = KEYS): () => Event {
  const keys = Array.from({ length: keyCount }, (_, index) => `key-${index}`);
  // Held in an object, because V8 would box a captured variable that outgrows a small integer.
  const state = { random: 1, index: 0 };
  return () => {
    let x = state.random;
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
    state.random = x;
    return {
      key: keys[(x >>> 8) % keyCount]!,
      time: 1_700_000_000_000 + Math.floor(state.index++ / 100) - (x & 255),
      value: (x >>> 1) % 100,
    };
  };
}

/** The events as a synchronous observable, for an embedded pipeline. */
export function events(records: number, keyCount = KEYS): Observable<Event> {
  return new Observable((subscriber) => {
    const next = eventMaker(keyCount);
    for (let index = 0; index < records; index++) subscriber.next(next());
    subscriber.complete();
  });
}

/** The same events as an iterable, for a job's `iterableSource`. */
export function eventIterable(records: number, keyCount = KEYS): Iterable<Event> {
  return {
    [Symbol.iterator]() {
      const next = eventMaker(keyCount);
      let left = records;
      return { next: () => (left-- > 0 ? { done: false, value: next() } : { done: true, value: undefined }) };
    },
  };
}
