import {
  agg,
  aggregate,
  eventTime,
  keyBy,
  mapValues,
  processKeyed,
  sessionWindow,
  slidingWindow,
  tumblingWindow,
  type DataStream,
} from 'millrace';
import type { Observable } from 'rxjs';
import type { Event, WorkloadName } from './events.ts';

/** Turns events into a stream of numbers, whose count and sum are the workload's `Totals`. */
export type Workload = (events: Observable<Event>) => DataStream<number, string>;

export function keyed(events: Observable<Event>): DataStream<Event, string> {
  return events.pipe(
    eventTime((event) => event.time, { maxOutOfOrderness: '1s' }),
    keyBy((event) => event.key),
  );
}

/** The pipelines of flink/Throughput.java, written as a user would. They work embedded and in a job. */
export const workloads: Record<WorkloadName, Workload> = {
  tumbling: (events) =>
    keyed(events).pipe(
      tumblingWindow('10s'),
      aggregate({ sum: agg.sum((event) => event.value) }),
      mapValues((result) => result.value.sum),
    ),
  sliding: (events) =>
    keyed(events).pipe(
      slidingWindow('60s', '2s'),
      aggregate({ sum: agg.sum((event) => event.value) }),
      mapValues((result) => result.value.sum),
    ),
  session: (events) =>
    keyed(events).pipe(
      sessionWindow('300ms'),
      aggregate({ sum: agg.sum((event) => event.value) }),
      mapValues((result) => result.value.sum),
    ),
  process: (events) =>
    keyed(events).pipe(
      processKeyed({
        state: () => ({ count: 0, sum: 0 }),
        onRecord(event, { state }) {
          state.sum += event.value;
          return ++state.count % 100 === 0 ? [state.sum] : undefined;
        },
      }),
    ),
};
