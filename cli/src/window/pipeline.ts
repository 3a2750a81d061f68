import {
  agg,
  aggregate,
  allowedLateness,
  calendarWindow,
  countWindow,
  type DataStream,
  eventTime,
  keyBy,
  outputTag,
  record,
  sessionWindow,
  sideOutputLateData,
  slidingWindow,
  tapSideOutput,
  tumblingWindow,
  values,
} from 'millrace';
import { map, type Observable, Subject } from 'rxjs';
import { aggregatorsFor, EXACT_UP_TO, presented, ROWS } from './aggregators.ts';
import type { Event } from './events.ts';
import type { Options, WindowChoice } from './options.ts';
import type { Result } from './printers.ts';

/** The windows of the command. Its listener is called from within `push` and `end`. */
export interface Pipeline {
  readonly push: (event: Event) => void;
  readonly end: () => void;
}

interface Listener {
  result(result: Result): void;
  late(): void;
}

export function openPipeline(options: Options, listener: Listener): Pipeline {
  const events = new Subject<Event>();
  const keyed = inEventTime(events, options).pipe(keyBy((event) => event.key));
  const { window } = options;
  const results =
    window.kind === 'count' ? byCount(keyed, window.size, options) : byTime(keyed, window, options, listener);
  // RxJS reports an error in a subscriber from a timer, where it would crash the process.
  let failure: { error: unknown } | undefined;
  results
    .pipe(map((result) => listener.result(result)))
    .subscribe({ error: (error: unknown) => (failure = { error }) });
  return {
    push(event) {
      events.next(event);
      if (failure !== undefined) throw failure.error;
    },
    end() {
      events.complete();
      if (failure !== undefined) throw failure.error;
    },
  };
}

function inEventTime(events: Observable<Event>, { outOfOrderMs }: Options): DataStream<Event> {
  // With no watermark but the one at the end, no row is late.
  if (outOfOrderMs === undefined) return events.pipe(map((event) => record(event, event.time)));
  return events.pipe(eventTime((event) => event.time, { maxOutOfOrderness: outOfOrderMs }));
}

function byTime(
  keyed: DataStream<Event, string>,
  choice: Exclude<WindowChoice, { kind: 'count' }>,
  options: Options,
  listener: Listener,
): Observable<Result> {
  const { figures, timeZone = 'UTC', latenessMs } = options;
  const late = outputTag<Event>('late');
  return keyed.pipe(
    assigner(choice, timeZone),
    allowedLateness(latenessMs),
    sideOutputLateData(late),
    aggregate(aggregatorsFor(options)),
    tapSideOutput(late, () => listener.late()),
    values(),
    map(({ key, window: { start, end }, value, replaces }) => ({
      key,
      start,
      end,
      figures: presented(figures, value),
      isEstimate: isEstimate(value),
      replaces,
    })),
  );
}

function assigner(choice: Exclude<WindowChoice, { kind: 'count' }>, timeZone: string) {
  switch (choice.kind) {
    case 'tumbling':
      return tumblingWindow<Event, string>(choice.sizeMs);
    case 'sliding':
      return slidingWindow<Event, string>(choice.sizeMs, choice.slideMs);
    case 'session':
      return sessionWindow<Event, string>(choice.gapMs);
    case 'calendar':
      return calendarWindow<Event, string>(choice.unit, { timeZone });
  }
}

/** A count window has no bounds in time, so it is shown with the earliest and the latest time of its rows. */
function byCount(keyed: DataStream<Event, string>, size: number, options: Options): Observable<Result> {
  const { figures } = options;
  const timeOf = (event: Event) => event.time;
  return keyed.pipe(
    countWindow(size),
    aggregate({ ...aggregatorsFor(options), start: agg.min(timeOf), end: agg.max(timeOf) }),
    values(),
    map(({ key, value }) => ({
      key,
      start: value.start!,
      end: value.end!,
      figures: presented(figures, value),
      isEstimate: isEstimate(value),
    })),
  );
}

function isEstimate(values: Readonly<Record<string, unknown>>): boolean {
  return ((values[ROWS] ?? 0) as number) > EXACT_UP_TO;
}
