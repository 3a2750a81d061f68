import fc from 'fast-check';
import { pipe } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  keyBy,
  rankWindows,
  sessionWindow,
  slidingWindow,
  trigger,
  triggers,
  tumblingWindow,
} from 'millrace';
import { testPipeline } from 'millrace/testing';

/** `send` takes records such as `'a3'`: a key and its points. `ranks()` gives the rankings since it was last called. */
function ranking(...windows) {
  const points = aggregate({ points: agg.sum((value) => Number(value.slice(1))) });
  const pipeline = testPipeline(
    pipe(
      keyBy((value) => value[0]),
      ...windows,
      points,
      rankWindows(2, ({ value }) => value.points),
    ),
  );
  const show = ({ window, timing, value }) =>
    `${window.start} ${timing} ${value.map((best) => best.key + best.value.points).join()}`;
  return Object.assign(pipeline, {
    send: (time, ...records) => records.reduce((sent, value) => sent.record(value, time), pipeline),
    ranks: () => pipeline.output.splice(0).map(show),
  });
}

test('gives each window’s best results when it ends, with ties in order of key', () => {
  const pipeline = ranking(tumblingWindow(10)).send(1, 'c2', 'a1', 'b2', 'd5').send(11, 'a1');
  expect(pipeline.watermark(8).ranks()).toEqual([]);
  expect(pipeline.watermark(9).ranks()).toEqual(['0 onTime d5,b2']);
  expect(pipeline.records[0]).toMatchObject({ timestamp: 9, key: undefined });
  expect(pipeline.complete().ranks()).toEqual(['10 onTime a1']);
});

test('ranks numeric keys that tie as numbers', () => {
  const pipeline = testPipeline(
    pipe(
      keyBy(Number),
      tumblingWindow(10),
      aggregate({ count: agg.count() }),
      rankWindows(2, () => 1),
    ),
  );
  const [{ value }] = pipeline.record(10, 1).record(9, 1).record(100, 1).complete().output;
  expect(value.map(({ key }) => key)).toEqual([9, 10]);
});

test('keeps overlapping windows apart', () => {
  const pipeline = ranking(slidingWindow(20, 10)).send(5, 'a2').send(15, 'b3', 'a2');
  expect(pipeline.complete().ranks()).toEqual(['-10 onTime a2', '0 onTime a4,b3', '10 onTime b3,a2']);
});

test('ranks again after a late revision, which can bring another key back, and then frees the window', () => {
  const pipeline = ranking(tumblingWindow(10), allowedLateness(5)).send(1, 'a3', 'b2', 'c1');
  expect(pipeline.watermark(13).restart().send(2, 'a-3').ranks()).toEqual(['0 onTime a3,b2', '0 late b2,c1']);
  expect(
    pipeline
      .watermark(14)
      .runtime.explain()
      .map(({ keys }) => keys),
  ).toEqual([0, 0]);
});

test('counts only each key’s latest early result', () => {
  const pipeline = ranking(tumblingWindow(10), trigger(triggers.earlyAndLate({ early: triggers.count(1) })));
  expect(pipeline.send(1, 'a1', 'a1', 'b1').watermark(9).ranks()).toEqual(['0 onTime a2,b1']);
});

test('ranks once after the final trigger', () => {
  const pipeline = ranking(tumblingWindow(10), allowedLateness(5), trigger(triggers.final()));
  expect(pipeline.send(1, 'a1').watermark(12).send(1, 'b2').watermark(14).ranks()).toEqual([
    '0 onTime b2,a1',
  ]);
});

test('leaves out a session that has since grown', () => {
  const pipeline = ranking(sessionWindow(10), trigger(triggers.earlyAndLate({ early: triggers.count(1) })));
  expect(pipeline.send(0, 'a1').send(5, 'a1').complete().ranks()).toEqual(['0 onTime a2']);
});

test('ranks windows in processing time, on the clock and at completion', () => {
  const pipeline = ranking(tumblingWindow('1s', { time: 'processing' }));
  expect(pipeline.send(0, 'a1', 'b2').advanceClock(1500).ranks()).toEqual(['0 onTime b2,a1']);
  expect(pipeline.send(0, 'c1').complete().ranks()).toEqual(['1000 onTime c1']);
});

test('fails clearly on what is no window result, and on a score that is no number', () => {
  expect(() => testPipeline(rankWindows(1, () => 1)).record('a')).toThrow(/no window result/);
  expect(() => ranking(tumblingWindow(10)).send(1, 'ax').complete()).toThrow(
    /rankWindows#1: the score of .* is NaN/,
  );
});

test('after each late revision the ranking is what sorting every key would give', () => {
  const moves = fc.array(fc.tuple(fc.constantFrom('a', 'b', 'c', 'd'), fc.integer({ min: -3, max: 3 })), {
    maxLength: 20,
    size: 'max',
  });
  const property = (list) => {
    const pipeline = ranking(tumblingWindow(10), allowedLateness(5));
    const totals = new Map([['a', 0]]);
    pipeline.send(1, 'a0').watermark(9).ranks();
    for (const [key, points] of list) {
      totals.set(key, (totals.get(key) ?? 0) + points);
      const best = [...totals].sort(([a, x], [b, y]) => y - x || a.localeCompare(b)).slice(0, 2);
      expect(pipeline.send(1, key + points).ranks()).toEqual([
        `0 late ${best.map((pair) => pair.join('')).join()}`,
      ]);
    }
  };
  fc.assert(fc.property(moves, property), { numRuns: 40 });
});
