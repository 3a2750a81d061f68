import { map, pipe } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  eventTime,
  keyBy,
  mapValues,
  outputTag,
  processKeyed,
  sideOutputLateData,
  tumblingWindow,
  values,
} from 'millrace';
import { testPipeline } from './test-pipeline.ts';

const counting = (...settings) => pipe(tumblingWindow('1s'), ...settings, aggregate({ count: agg.count() }));
const times = () => mapValues((_value, { timestamp }) => timestamp);

test('feeds records and watermarks, and collects values and records across restarts', () => {
  const pipeline = testPipeline(pipe(keyBy(String), counting()));
  const { runtime } = pipeline.record('a', 500).record('a', 1500).watermark(999);
  expect(pipeline.restart().runtime).not.toBe(runtime);
  expect(
    pipeline
      .record('a', 1600)
      .complete()
      .output.map(({ value }) => value.count),
  ).toEqual([1, 2]);
  expect(pipeline.records).toMatchObject([
    { key: 'a', timestamp: 999 },
    { key: 'a', timestamp: 1999 },
  ]);
});

test('gives bare values to a pipeline that makes its own time, which then takes no watermarks', () => {
  const pipeline = testPipeline(
    pipe(
      map(JSON.parse),
      eventTime((value) => value.at),
      times(),
      values(),
      map(String),
    ),
  );
  expect(pipeline.record('{"at":7}').output).toEqual(['7']);
  expect(() => pipeline.watermark(1)).toThrow(/makes its own watermarks/);
});

test('has a clock that starts at `now`, stamps records that have no timestamp, and runs on through a restart', () => {
  const pipeline = testPipeline(times(), { now: 100 }).record('a').advanceClock('1s').restart().record('b');
  expect(pipeline.output).toEqual([100, 1100]);
  expect(() => pipeline.advanceClock(-1)).toThrow(/cannot be negative/);
});

test('fires each timer at its own time, once, as the clock passes it', () => {
  const ticking = processKeyed({
    onRecord: (_value, context) => context.registerProcessingTimer(10),
    onProcessingTime: (time, context) => (context.registerProcessingTimer(time + 10), [context.now]),
  });
  expect(testPipeline(ticking).record('a').advanceClock(25).restart().advanceClock(5).output).toEqual([
    10, 20, 30,
  ]);
});

test('keeps side outputs and warnings apart from the output', () => {
  const late = outputTag('late');
  const tagged = testPipeline(counting(sideOutputLateData(late)))
    .watermark(5000)
    .record('a', 1);
  expect([
    tagged.output,
    tagged.sideOutput(late),
    tagged.sideOutput(outputTag('other')),
    tagged.warnings,
  ]).toEqual([[], ['a'], [], []]);
  expect(testPipeline(counting()).watermark(5000).record('a', 1).warnings).toHaveLength(1);
});

test('restarts through bytes, so state that cannot be saved fails the test', () => {
  const pipeline = testPipeline(processKeyed({ onRecord: (value, context) => void (context.state = value) }));
  expect(() => pipeline.record(/a/).restart()).toThrow(/is an instance of RegExp/);
});

test('throws a failure from the step that caused it, and from every later one', () => {
  const pipeline = testPipeline(mapValues(JSON.parse));
  expect(() => pipeline.record('{')).toThrow(/mapValues#1: .*JSON/);
  for (const step of ['complete', 'restart']) expect(() => pipeline[step]()).toThrow(/mapValues#1: .*JSON/);
});

test('refuses input after the end, which would be lost without a word', () => {
  const pipeline = testPipeline(times()).complete();
  expect(() => pipeline.record('a')).toThrow(/has completed/);
  expect(() => pipeline.watermark(1)).toThrow(/has completed/);
});

test('refuses what is no operator, and a start that is no time', () => {
  expect(() => testPipeline([times()])).toThrow(/testPipeline: the first argument/);
  expect(() => testPipeline(times(), { now: new Date(0) })).toThrow(/testPipeline: now is/);
});
