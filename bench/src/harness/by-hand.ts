import { eventMaker, KEYS, type Event, type WorkloadName } from './events.ts';
import type { Totals } from './measure.ts';

const DELAY_MS = 1000;

/**
 * A workload as one plain loop, with no library. It is the ceiling for speed, and the reference for
 * results. It knows that no record is late, and takes no snapshots.
 */
export function byHand(workload: WorkloadName, records: number, keyCount = KEYS): Totals {
  const totals = { results: 0, checksum: 0 };
  const loop = LOOPS[workload]((value) => {
    totals.results++;
    totals.checksum += value;
  });
  const next = eventMaker(keyCount);
  for (let index = 0; index < records; index++) loop.add(next());
  loop.end();
  return totals;
}

interface Loop {
  add(event: Event): void;
  end(): void;
}
type Emit = (value: number) => void;

const LOOPS: Record<WorkloadName, (emit: Emit) => Loop> = {
  tumbling: (emit) => aligned(10_000, 10_000, emit),
  sliding: (emit) => aligned(60_000, 2000, emit),
  session: (emit) => sessions(300, emit),
  process: everyHundredth,
};

/** Keeps a sum per key and slice, and a running sum per key that slices enter and leave. */
function aligned(sizeMs: number, slideMs: number, emit: Emit): Loop {
  const slices = new Map<number, Map<string, { sum: number }>>();
  const running = new Map<string, { sum: number; slices: number }>();
  let oldest = Infinity;

  function fire(slice: number): void {
    for (const [key, { sum }] of slices.get(slice) ?? []) {
      const total = running.get(key);
      if (total === undefined) running.set(key, { sum, slices: 1 });
      else [total.sum, total.slices] = [total.sum + sum, total.slices + 1];
    }
    for (const total of running.values()) emit(total.sum);
    const leaving = slice + 1 - sizeMs / slideMs;
    for (const [key, { sum }] of slices.get(leaving) ?? []) {
      const total = running.get(key)!;
      total.sum -= sum;
      if (--total.slices === 0) running.delete(key);
    }
    slices.delete(leaving);
  }

  return {
    add({ key, time, value }) {
      const slice = Math.floor(time / slideMs);
      let sums = slices.get(slice);
      if (sums === undefined) slices.set(slice, (sums = new Map()));
      const cell = sums.get(key);
      if (cell === undefined) sums.set(key, { sum: value });
      else cell.sum += value;
      if (slice < oldest) oldest = slice;
      while ((oldest + 1) * slideMs + DELAY_MS <= time) fire(oldest++);
    },
    end() {
      while (slices.size > 0) fire(oldest++);
    },
  };
}

interface Session {
  start: number;
  end: number;
  sum: number;
}

/** Keeps each key's open sessions in a list, and closes them when the key is next seen. */
function sessions(gapMs: number, emit: Emit): Loop {
  const byKey = new Map<string, Session[]>();
  return {
    add({ key, time, value }) {
      let open = byKey.get(key);
      if (open === undefined) byKey.set(key, (open = []));
      const merged = { start: time, end: time + gapMs, sum: value };
      let kept = 0;
      for (const session of open) {
        if (session.end + DELAY_MS <= time) emit(session.sum);
        else if (session.start > time + gapMs || session.end < time) open[kept++] = session;
        else {
          merged.start = Math.min(merged.start, session.start);
          merged.end = Math.max(merged.end, session.end);
          merged.sum += session.sum;
        }
      }
      open[kept++] = merged;
      if (open.length > kept) open.length = kept;
    },
    end() {
      for (const open of byKey.values()) for (const session of open) emit(session.sum);
    },
  };
}

function everyHundredth(emit: Emit): Loop {
  const byKey = new Map<string, { count: number; sum: number }>();
  return {
    add({ key, value }) {
      let total = byKey.get(key);
      if (total === undefined) byKey.set(key, (total = { count: 0, sum: 0 }));
      total.sum += value;
      if (++total.count % 100 === 0) emit(total.sum);
    },
    end() {},
  };
}
