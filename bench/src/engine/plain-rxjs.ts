import { endWith, filter, groupBy, map, mergeMap, scan, type Observable, type OperatorFunction } from 'rxjs';
import type { Event, WorkloadName } from '../harness/index.ts';

interface OpenWindow {
  start: number;
  end: number;
  sum: number;
}
type Add = (open: OpenWindow[], event: Event) => OpenWindow[];

const DELAY_MS = 1000;

const isOver = (window: OpenWindow, time: number): boolean => window.end + DELAY_MS <= time;
const touches = (session: OpenWindow, time: number, gapMs: number): boolean =>
  session.start <= time + gapMs && time <= session.end;

/**
 * A workload as one would write it with `groupBy` and `scan`. With no watermarks, a key's windows
 * close only when that key is seen again, or at the end; and no key is ever forgotten.
 */
export function plainRxjs(workload: WorkloadName, events: Observable<Event>): Observable<number> {
  return events.pipe(
    groupBy((event) => event.key),
    mergeMap(PER_KEY[workload]),
  );
}

const PER_KEY: Record<WorkloadName, OperatorFunction<Event, number>> = {
  tumbling: windows(aligned(10_000, 10_000)),
  sliding: windows(aligned(60_000, 2000)),
  session: windows(sessions(300)),
  process: (events) =>
    events.pipe(
      scan((sum, event) => sum + event.value, 0),
      filter((_, index) => index % 100 === 99),
    ),
};

function windows(add: Add): OperatorFunction<Event, number> {
  return (events) =>
    events.pipe(
      endWith(undefined),
      scan(
        ({ open }, event) => {
          if (event === undefined) return { open: [], closed: open };
          const closed = open.filter((window) => isOver(window, event.time));
          const rest = closed.length === 0 ? open : open.filter((window) => !isOver(window, event.time));
          return { open: add(rest, event), closed };
        },
        { open: [] as OpenWindow[], closed: [] as OpenWindow[] },
      ),
      filter(({ closed }) => closed.length > 0),
      mergeMap(({ closed }) => closed),
      map(({ sum }) => sum),
    );
}

function aligned(sizeMs: number, slideMs: number): Add {
  return (open, { time, value }) => {
    for (let start = Math.floor(time / slideMs) * slideMs; start > time - sizeMs; start -= slideMs) {
      const window = open.find((candidate) => candidate.start === start);
      if (window) window.sum += value;
      else open.push({ start, end: start + sizeMs, sum: value });
    }
    return open;
  };
}

function sessions(gapMs: number): Add {
  return (open, { time, value }) => {
    const merged = open
      .filter((session) => touches(session, time, gapMs))
      .reduce(
        (a, b) => ({ start: Math.min(a.start, b.start), end: Math.max(a.end, b.end), sum: a.sum + b.sum }),
        { start: time, end: time + gapMs, sum: value },
      );
    return [...open.filter((session) => !touches(session, time, gapMs)), merged];
  };
}
