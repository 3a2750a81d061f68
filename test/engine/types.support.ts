// Compiled by types.test.ts, and never run. Each `@ts-expect-error` marks a mistake that must not compile.
import { filter, from, pipe, type Observable } from 'rxjs';
import {
  agg,
  aggregate,
  allowedLateness,
  coGroup,
  createRuntime,
  decodeSnapshot,
  eventTime,
  evict,
  evictors,
  filterValues,
  foldWindow,
  intervalJoin,
  keyBy,
  mapAsync,
  mapValues,
  named,
  outputTag,
  processKeyed,
  processWindow,
  rankWindows,
  reduceWindow,
  sessionWindow,
  sideOutput,
  sideOutputLateData,
  tapSideOutput,
  trigger,
  triggers,
  tumblingWindow,
  union,
  values,
  watermarks,
  windowJoin,
  withRuntime,
} from 'millrace';
import type { DataStream, WindowResult } from 'millrace';
import { testPipeline } from 'millrace/testing';

interface Quake {
  time: number;
  net: string;
  mag: number;
  depth: number | null;
}
interface Report {
  at: Date;
  net: string;
}

/** True only where the two are the very same type, so neither `any` nor `unknown` passes for another. */
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<A>(value: A): { is<B>(...proof: Same<A, B> extends true ? [] : [never]): void };
declare function valueOf<T>(stream: Observable<T>): T;
declare const quakes: Quake[];
declare const keyed: DataStream<Quake, string>;
declare const reports: DataStream<Report, string>;
declare const byNumber: DataStream<Quake, number>;
declare const unkeyed: DataStream<Quake>;

// @ts-expect-error the check itself can fail
typeOf(JSON.parse('1')).is<number>();

from(quakes)
  .pipe(
    eventTime((quake) => quake.time, { maxOutOfOrderness: '10m' }),
    keyBy((quake) => quake.net),
    tumblingWindow('1h'),
    allowedLateness('30m'),
    aggregate({ count: agg.count(), strongest: agg.max((quake) => quake.mag) }),
    values(),
  )
  .subscribe((result) => typeOf(result).is<WindowResult<{ count: number; strongest: number }, string>>());

const figures = keyed.pipe(
  sessionWindow((quake) => quake.mag),
  aggregate({
    deepest: agg.max((quake) => quake.depth),
    strongest: agg.maxBy((quake) => quake.mag),
    nets: agg.collect((quake) => quake.net),
    first: agg.first(),
    top: agg.topK(3, (quake) => quake.mag),
    p95: agg.quantile(0.95, (quake) => quake.mag),
  }),
  named('figures'),
  values(),
  withRuntime(createRuntime()),
);
typeOf(valueOf(figures).value).is<{
  deepest: number | undefined;
  strongest: Quake;
  nets: string[];
  first: Quake;
  top: Quake[];
  p95: number;
}>();

const late = outputTag<Quake>('late');
const settled = keyed.pipe(
  tumblingWindow('1h'),
  trigger(
    triggers.anyOf(
      triggers.count(2),
      triggers.delta(1, (a, b) => a.mag - b.mag),
    ),
  ),
  evict(evictors.delta(1, (a, b) => a.mag - b.mag)),
  sideOutputLateData(late),
  reduceWindow((a, b) => (a.mag > b.mag ? a : b)),
  tapSideOutput(late, (quake) => typeOf(quake).is<Quake>()),
);
typeOf(valueOf(settled.pipe(values()))).is<WindowResult<Quake, string>>();
typeOf(valueOf(settled.pipe(sideOutput(late), values()))).is<Quake>();

const folded = keyed.pipe(
  tumblingWindow(1),
  foldWindow(0, (sum, quake) => sum + quake.mag),
  rankWindows(3, (result) => result.value),
  values(),
);
typeOf(valueOf(folded).value).is<WindowResult<number, string>[]>();
typeOf(
  valueOf(
    unkeyed.pipe(
      tumblingWindow(1),
      processWindow((all, { key }) => [{ key, all }]),
      values(),
    ),
  ),
).is<{ key: undefined; all: Quake[] }>();

const processed = keyed.pipe(
  processKeyed({
    state: () => ({ total: 0 }),
    onRecord: (quake, { state }) => [(state.total += quake.mag)],
    *onEventTime(_time, { key }) {
      yield key;
    },
  }),
  values(),
);
typeOf(valueOf(processed)).is<number | string>();

const depths = keyed.pipe(
  mapValues((quake) => quake.depth),
  filterValues((depth) => depth !== null),
  mapAsync((depth) => Promise.resolve([depth])),
  values(),
);
typeOf(valueOf(depths)).is<number[]>();
typeOf(valueOf(union(keyed, reports).pipe(values()))).is<Quake | Report>();
from(quakes).pipe(
  eventTime((quake) => quake.time, {
    watermarks: watermarks.punctuated((quake) => quake.time),
    unit: undefined,
  }),
);

const pair = valueOf(keyed.pipe(intervalJoin(reports, { lower: 0, upper: '1m', type: 'left' }), values()));
typeOf(pair.left).is<Quake>();
typeOf(pair.right).is<Report | undefined>();
typeOf(valueOf(keyed.pipe(windowJoin(reports, tumblingWindow('1m')), values())).right).is<Report>();
typeOf(
  valueOf(keyed.pipe(coGroup(reports, pipe(tumblingWindow('1m'), allowedLateness('1m'))), values())).value
    .right,
).is<Report[]>();

typeOf(createRuntime().snapshot({ meta: { offset: 1 } }).meta).is<{ offset: number }>();
typeOf(decodeSnapshot<string>(new Uint8Array()).meta).is<string>();
typeOf(
  testPipeline(
    pipe(
      eventTime((quake: Quake) => quake.time),
      mapValues((quake) => quake.net),
    ),
  ).output,
).is<string[]>();

// @ts-expect-error aggregate with no window
keyed.pipe(aggregate({ count: agg.count() }));
// @ts-expect-error a setting with no window
keyed.pipe(allowedLateness('1m'));
// @ts-expect-error a window with no window function
keyed.pipe(tumblingWindow('1h'), values());
// @ts-expect-error a window on plain values
from(quakes).pipe(tumblingWindow('1h'));
// @ts-expect-error a single aggregator
keyed.pipe(tumblingWindow('1h'), aggregate(agg.count()));
// @ts-expect-error a sum of text
keyed.pipe(tumblingWindow('1h'), aggregate({ sum: agg.sum((quake) => quake.net) }));
// @ts-expect-error a key that may be missing
keyed.pipe(keyBy((quake) => quake.depth ?? undefined));
// @ts-expect-error an output with no array around it
keyed.pipe(processKeyed({ onRecord: (quake) => quake.net }));
// @ts-expect-error RxJS's filter sees watermarks too
keyed.pipe(filter((element) => element.value.mag > 3));
// @ts-expect-error a join of unkeyed streams
unkeyed.pipe(intervalJoin(unkeyed, { lower: 0, upper: 1 }));
// @ts-expect-error a join whose left stream is unkeyed
unkeyed.pipe(windowJoin(reports, tumblingWindow(1)));
// @ts-expect-error a join whose right stream is unkeyed
keyed.pipe(coGroup(unkeyed, tumblingWindow(1)));
// @ts-expect-error a join of keys that can never be equal
byNumber.pipe(intervalJoin(reports, { lower: 0, upper: 1 }));

// What may be given in more than one form infers in each.
typeOf(
  valueOf(
    keyed.pipe(
      mapAsync((quake) => from([quake.net])),
      values(),
    ),
  ),
).is<string>();
typeOf(
  valueOf(
    keyed.pipe(processKeyed({ state: { total: 0 }, onRecord: (_quake, { state }) => [state] }), values()),
  ),
).is<{ total: number }>();
const magnitudes = keyed.pipe(
  mapValues((quake) => quake.mag),
  tumblingWindow(1),
);
typeOf(valueOf(magnitudes.pipe(aggregate({ max: agg.max(), top: agg.topK(2) }), values())).value).is<{
  max: number;
  top: number[];
}>();
const inline = magnitudes.pipe(
  aggregate({ own: { create: () => 0, add: (sum, mag) => sum + mag, result: (sum) => Math.round(sum) } }),
  values(),
);
typeOf(valueOf(inline).value.own).is<number>();
keyed.pipe(
  tumblingWindow(1),
  trigger(
    triggers.purging(
      triggers.anyOf(
        triggers.count(2),
        triggers.delta(1, (a, b) => a.mag - b.mag),
      ),
    ),
  ),
);
keyed.pipe(
  tumblingWindow(1),
  trigger({
    state: () => ({ seen: 0 }),
    onRecord: (quake, { state }) => ((state.seen += quake.mag) > 9 ? 'fire' : 'continue'),
  }),
);
