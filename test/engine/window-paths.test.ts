// The default trigger gets a fast path for each kind of window. Any other trigger gets the general one.
import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { describe, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  foldWindow,
  outputTag,
  processWindow,
  reduceWindow,
} from 'millrace';
import { sessionWindow, sideOutputLateData, slidingWindow, trigger, tumblingWindow } from 'millrace';
import { held, keyedTest, NOTHING, scripts, take, withoutRestarts } from './scripts.support.ts';
import { gridWindows, WindowModel } from './window-model.support.ts';

const RUNS = Number(process.env.RUNS ?? 40);
const LATE = outputTag('late');
const between = (min, max) => fc.integer({ min, max });
const n = (value) => value.n;

/** The default triggers as a user would write them, which the engine cannot recognise. */
const atEnd = (time, { window }) => (time === window.end - 1 ? 'fire' : 'continue');
const waitForWatermark = ({ window, watermark, registerEventTimer }) =>
  window.end - 1 <= watermark ? 'fire' : registerEventTimer(window.end - 1);
const waitForClock = ({ window, registerProcessingTimer }) => registerProcessingTimer(window.end - 1);
const OWN_TRIGGER = {
  event: {
    onRecord: (_, context) => waitForWatermark(context),
    onMerge: waitForWatermark,
    onEventTime: atEnd,
  },
  processing: {
    onRecord: (_, context) => waitForClock(context),
    onMerge: waitForClock,
    onProcessingTime: atEnd,
  },
};

const grids = (sizes) =>
  fc.tuple(sizes, between(-20, 20)).map(([[size, slide], shift]) => {
    const offset = shift % slide;
    return {
      grid: { size, slide, offset },
      assigner: (time) =>
        size === slide
          ? tumblingWindow(size, { offset, time })
          : slidingWindow(size, slide, { offset, time }),
      windowsOf: (_value, timestamp) => gridWindows({ size, slide, offset }, timestamp),
    };
  });

const sessions = (gapOf) => (gap) => ({
  gap,
  merging: true,
  assigner: (time) => sessionWindow(gapOf ? (value) => gapOf(gap, value) : gap, { time }),
  windowsOf: (value, start) => [{ start, end: start + (gapOf ? gapOf(gap, value) : gap) }],
});

const WINDOWS = {
  'tumbling windows': grids(between(1, 15).map((size) => [size, size])),
  'sliding windows of a whole number of slides': grids(
    fc.tuple(between(2, 5), between(1, 6)).map(([slides, slide]) => [slides * slide, slide]),
  ),
  'sliding windows whose size is no multiple of the slide': grids(
    fc
      .tuple(between(1, 4), between(1, 3), between(4, 7))
      .map(([slides, rest, slide]) => [slides * slide + rest, slide]),
  ),
  'sliding windows with gaps': grids(
    fc.tuple(between(1, 6), between(1, 9)).map(([size, gap]) => [size, size + gap]),
  ),
  'sliding windows that overlap 40 deep or more': grids(
    fc.tuple(between(0, 15), between(1, 3)).map(([more, slide]) => [40 * slide + more, slide]),
  ),
  sessions: between(1, 8).map(sessions()),
  'sessions with a gap for each record': between(1, 8).map(
    sessions((gap, value) => gap + 2 * Math.abs(value.n)),
  ),
};

const total = (records) => records.reduce((sum, { value }) => sum + value.n, 0);
const byTime = (records) => records.toSorted((a, b) => a.timestamp - b.timestamp || a.value.id - b.value.id);

/** Each window function, with what it must make of a window's records. Between them they use every kind of contents. */
const FUNCTIONS = {
  one: [() => aggregate({ sum: agg.sum(n) }), (records) => ({ sum: total(records) })],
  compact: [
    () =>
      aggregate({
        count: agg.count(),
        mean: agg.avg(n),
        top: agg.max(n),
        last: agg.last((value) => value.id),
      }),
    (records) => ({
      count: records.length,
      mean: total(records) / records.length,
      top: Math.max(...records.map(({ value }) => value.n)),
      last: byTime(records).at(-1).value.id,
    }),
  ],
  growing: [
    () => aggregate({ kinds: agg.countDistinct(n), first: agg.first((value) => value.id) }),
    (records) => ({
      kinds: new Set(records.map(({ value }) => value.n)).size,
      first: byTime(records)[0].value.id,
    }),
  ],
  custom: [
    () =>
      aggregate({
        sum: {
          create: () => ({ n: 0 }),
          add: (sum, value) => Object.assign(sum, { n: sum.n + value.n }),
          merge: (sum, other) => Object.assign(sum, { n: sum.n + other.n }),
          result: (sum) => sum,
        },
      }),
    (records) => ({ sum: { n: total(records) } }),
  ],
  fold: [() => foldWindow(0, (sum, value) => sum + value.n), total],
};

const OTHER_FUNCTIONS = {
  collect: [() => aggregate({ ids: agg.collect((value) => value.id) })],
  reduce: [() => reduceWindow((a, b) => ({ n: a.n + b.n, tags: [...a.tags, ...b.tags] }))],
  process: [() => processWindow((values, { key, window, timing }) => [{ key, window, timing, values }])],
};

const latenesses = fc.oneof(fc.constant(0), between(1, 25));
const inOrder = (results) =>
  results.toSorted((a, b) => a.window.end - b.window.end || a.key.localeCompare(b.key));

function expire(pipeline, { origin }) {
  pipeline.advanceClock('1h').watermark(origin + 3_600_000);
  deepStrictEqual(held(pipeline.runtime), NOTHING);
}

describe.each(Object.entries(WINDOWS))('%s', (_name, windows) => {
  test('give, at every step and across restarts, what keeping every record would', () => {
    const functions = fc.constantFrom(...Object.keys(FUNCTIONS));
    const property = (window, lateness, name, script) => {
      const [windowFunction, summarize] = FUNCTIONS[name];
      const operators = [
        window.assigner(),
        allowedLateness(lateness),
        sideOutputLateData(LATE),
        windowFunction(),
      ];
      const pipeline = keyedTest(operators, script);
      const model = new WindowModel({ ...window, lateness, summarize });
      for (const step of script.steps) {
        take(pipeline, step);
        let expected = [];
        if (step.kind === 'record') expected = model.record(step.value, step.timestamp);
        if (step.kind === 'time') expected = model.watermark(step.to);
        deepStrictEqual(inOrder(pipeline.output.splice(0)), inOrder(expected));
        deepStrictEqual(held(pipeline.runtime), model.held);
      }
      expire(pipeline, script);
      deepStrictEqual(inOrder(pipeline.output), inOrder(model.watermark(Infinity)));
      deepStrictEqual(pipeline.sideOutput(LATE), model.late);
    };
    fc.assert(fc.property(windows, latenesses, functions, scripts(), property), { numRuns: RUNS });
  });

  test.each(['event', 'processing'])('are the same on the fast and the general path, in %s time', (time) => {
    const all = { ...FUNCTIONS, ...OTHER_FUNCTIONS };
    const property = (window, lateness, name, script, completes) => {
      function run(settings, { steps }) {
        const assigned = [window.assigner(time), allowedLateness(lateness), sideOutputLateData(LATE)];
        const pipeline = keyedTest([...assigned, ...settings, all[name][0]()], script);
        const progress = [];
        for (const step of steps) {
          take(pipeline, step);
          if (step.kind !== 'restart') progress.push(pipeline.records.length);
        }
        if (completes) deepStrictEqual(held(pipeline.complete().runtime), NOTHING);
        else expire(pipeline, script);
        return { records: pipeline.records, late: pipeline.sideOutput(LATE), progress };
      }
      const general = [trigger(OWN_TRIGGER[time])];
      const expected = run(general, withoutRestarts(script));
      deepStrictEqual(run([], withoutRestarts(script)), expected);
      deepStrictEqual(run([], script), expected);
      deepStrictEqual(run(general, script), expected);
    };
    const functions = fc.constantFrom(...Object.keys(all));
    fc.assert(fc.property(windows, latenesses, functions, scripts(), fc.boolean(), property), {
      numRuns: RUNS / 2,
    });
  });
});

test('sessions whose gaps and lengths run to weeks give what keeping every record would', () => {
  const UNIT = 2 ** 26;
  const gapOf = (gap, value) => (gap + 4 * Math.abs(value.n)) * UNIT;
  const property = (window, lateness, script) => {
    const [windowFunction, summarize] = FUNCTIONS.one;
    const pipeline = keyedTest(
      [window.assigner(), allowedLateness(lateness * UNIT), windowFunction()],
      script,
    );
    const model = new WindowModel({ ...window, lateness: lateness * UNIT, summarize });
    const expected = script.steps.flatMap((step) => {
      take(pipeline, step);
      if (step.kind === 'restart') return [];
      return step.kind === 'time' ? model.watermark(step.to) : model.record(step.value, step.timestamp);
    });
    deepStrictEqual(
      inOrder(pipeline.complete().output),
      inOrder([...expected, ...model.watermark(Infinity)]),
    );
  };
  const inputs = scripts({ stride: 6 * UNIT, spread: 20 * UNIT });
  fc.assert(fc.property(between(1, 8).map(sessions(gapOf)), latenesses, inputs, property), { numRuns: RUNS });
});
