import {
  agg,
  aggregate,
  allowedLateness,
  coGroup,
  countWindow,
  evict,
  evictors,
  globalWindow,
  intervalJoin,
  keyBy,
  mapValues,
  outputTag,
  processKeyed,
  processWindow,
  sessionWindow,
  sideOutputLateData,
  slidingWindow,
  trigger,
  triggers,
  tumblingWindow,
  windowJoin,
  type DataStream,
  type Evictor,
  type Trigger,
  type WindowAssigner,
  type WindowedStream,
} from 'millrace';
import type {
  Event,
  EvictorSpec,
  JoinPipeline,
  JoinWindowSpec,
  Output,
  Pipeline,
  TimeoutPipeline,
  TriggerSpec,
  WindowPipeline,
  WindowSpec,
} from './case.ts';

type Keyed = DataStream<Event, string>;
type Outputs = DataStream<Output, string>;

export const lateTag = outputTag('late');

/** Builds a case's pipeline from the public operators, as recorder/ builds it from Flink's. */
export function buildPipeline(
  pipeline: Pipeline,
  left: DataStream<Event>,
  right: DataStream<Event>,
): Outputs {
  const keyed = (input: DataStream<Event>): Keyed => input.pipe(keyBy((event) => event.key));
  if ('join' in pipeline) return joined(pipeline, keyed(left), keyed(right));
  return 'timeout' in pipeline ? timedOut(pipeline, keyed(left)) : windowed(pipeline, keyed(left));
}

const valuesOf = (events: readonly Event[]): number[] => events.map((event) => event.value);
const distance = (a: Event, b: Event): number => Math.abs(a.value - b.value);

function windowed(spec: WindowPipeline, input: Keyed): Outputs {
  let windows = assigned(spec.window, input).pipe(sideOutputLateData(lateTag));
  if (spec.trigger) windows = windows.pipe(trigger<Event, string, unknown>(triggerOf(spec.trigger)));
  if (spec.evictor) windows = windows.pipe(evict(evictorOf(spec.evictor)));
  if (spec.allowedLateness) windows = windows.pipe(allowedLateness(spec.allowedLateness));
  if (spec.function === 'process') {
    return windows.pipe(
      processWindow((events, { key, window: { start, end } }) => [
        { key, start, end, values: valuesOf(events) },
      ]),
    );
  }
  return windows.pipe(
    aggregate({ count: agg.count(), sum: agg.sum((event) => event.value) }),
    mapValues(({ key, window: { start, end }, value }) => ({ key, start, end, ...value })),
  );
}

function assigned(spec: WindowSpec, input: Keyed): WindowedStream<Event, string> {
  switch (spec.type) {
    case 'dynamicSession':
      return input.pipe(sessionWindow((event) => spec.unit * (1 + (event.value % 3)), { time: spec.time }));
    case 'global':
      return input.pipe(globalWindow());
    case 'count':
      return input.pipe(countWindow(spec.size, spec.slide));
    default:
      return input.pipe(timeWindow(spec));
  }
}

function timeWindow<T>(spec: JoinWindowSpec): WindowAssigner<T, string> {
  switch (spec.type) {
    case 'tumbling':
      return tumblingWindow(spec.size, { offset: spec.offset, time: spec.time });
    case 'sliding':
      return slidingWindow(spec.size, spec.slide, { offset: spec.offset, time: spec.time });
    case 'session':
      return sessionWindow(spec.gap, { time: spec.time });
  }
}

/** Uses all four decisions, and a timer of its own. */
const customTrigger: Trigger<Event> = {
  onRecord({ value }, context) {
    if (value % 7 === 0) return 'purge';
    if (value % 5 === 0) return 'fire';
    if (value % 11 === 0) return 'fireAndPurge';
    if (context.timestamp + 3 < context.window.end - 1) context.registerEventTimer(context.timestamp + 3);
    return 'continue';
  },
  onEventTime: () => 'fire',
};

function triggerOf(spec: TriggerSpec): Trigger<Event> {
  switch (spec.type) {
    case 'eventTime':
    case 'processingTime':
      return triggers[spec.type]();
    case 'continuousEventTime':
    case 'continuousProcessingTime':
      return triggers[spec.type](spec.interval);
    case 'count':
      return triggers.count(spec.count);
    case 'delta':
      return triggers.delta(spec.threshold, distance);
    case 'purging':
      return triggers.purging(triggerOf(spec.of));
    case 'custom':
      return customTrigger;
  }
}

function evictorOf(spec: EvictorSpec): Evictor<Event> {
  const options = { after: spec.after };
  switch (spec.type) {
    case 'count':
      return evictors.count(spec.count, options);
    case 'time':
      return evictors.time(spec.keep, options);
    case 'delta':
      return evictors.delta(spec.threshold, distance, options);
  }
}

function timedOut({ timeout: { after, reset } }: TimeoutPipeline, input: Keyed): Outputs {
  return input.pipe(
    processKeyed({
      state: (): { sum: number; timer?: number } => ({ sum: 0 }),
      onRecord(event, context) {
        if (reset && context.state.timer !== undefined) context.deleteEventTimer(context.state.timer);
        context.state.sum += event.value;
        context.state.timer = context.timestamp + after;
        context.registerEventTimer(context.state.timer);
      },
      onEventTime(_time, context) {
        const { sum } = context.state;
        context.clearState();
        return [{ key: context.key, sum }];
      },
    }),
  );
}

function joined({ join }: JoinPipeline, left: Keyed, right: Keyed): Outputs {
  if (join.type === 'coGroup') {
    return left.pipe(
      coGroup(right, timeWindow(join.window)),
      mapValues(({ key, value: groups }) => ({
        key,
        left: valuesOf(groups.left),
        right: valuesOf(groups.right),
      })),
    );
  }
  const pairs =
    join.type === 'interval'
      ? left.pipe(intervalJoin(right, { lower: join.lower, upper: join.upper, late: lateTag }))
      : left.pipe(windowJoin(right, timeWindow(join.window)));
  return pairs.pipe(mapValues((pair, { key }) => ({ key, left: pair.left.value, right: pair.right.value })));
}
