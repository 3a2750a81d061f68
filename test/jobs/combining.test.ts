import fc from 'fast-check';
import { agg, aggregate, allowedLateness, calendarWindow, outputTag, sideOutput } from 'millrace';
import { sideOutputLateData, slidingWindow, tumblingWindow, type WindowAssigner } from 'millrace';
import { defineJob, memoryStore, memoryTransport, type Transport } from 'millrace/actors';
import { collectSink } from 'millrace/testing';
import { from, type Observable } from 'rxjs';
import { expect, test } from 'vitest';
import { embedded, Feed, feedSource, jobOf, keyed, lines, range } from './helpers.support.ts';
import { reading, run, settle, sums, type Reading } from './helpers.support.ts';

const late = outputTag<Reading>('late');
const upTo = (max: number, min = 0) => fc.integer({ min, max });
const valueOf = (one: Reading) => one.value;

const questions = fc.record({
  kind: fc.constantFrom('tumbling', 'sliding', 'calendar'),
  size: upTo(30, 1),
  slide: upTo(20, 2),
  emitEmpty: fc.option(upTo(40, 1), { nil: undefined, freq: 2 }),
  lateness: fc.oneof(fc.constant(0), upTo(30)),
  disorder: upTo(10),
  input: fc.array(fc.tuple(fc.constantFrom('a', 'b', 'c'), upTo(35), upTo(9)), {
    minLength: 20,
    maxLength: 80,
  }),
  restartAt: upTo(80),
  parallelisms: fc.tuple(upTo(3, 1), upTo(3, 1)),
});

type Question = typeof questions extends fc.Arbitrary<infer Q> ? Q : never;

/** Times are counted in steps of ten minutes, so that an hour is a small window. */
const STEP = 600_000;

function assigner({ kind, size, slide, emitEmpty }: Question): WindowAssigner<Reading, string> {
  if (kind === 'calendar') return calendarWindow('hour', { timeZone: 'Asia/Kolkata' });
  const options = { emitEmpty: emitEmpty && emitEmpty * STEP };
  return kind === 'tumbling'
    ? tumblingWindow(size * STEP, options)
    : slidingWindow(size * STEP, slide * STEP, options);
}

function pipelines(question: Question, input: Observable<Reading>) {
  const windows = keyed(input, { maxOutOfOrderness: question.disorder * STEP }).pipe(
    assigner(question),
    allowedLateness(question.lateness * STEP),
    sideOutputLateData(late),
    aggregate({
      count: agg.count(),
      mean: agg.avg(valueOf),
      kinds: agg.countDistinct(valueOf),
      least: agg.minBy(valueOf),
      first: agg.first(valueOf),
      last: agg.last(valueOf),
      top: agg.topK(2, valueOf),
    }),
  );
  return [windows, windows.pipe(sideOutput(late))] as const;
}

test('combining before the shuffle changes no result, late records included', async () => {
  let lateRecords = 0;
  const property = fc.asyncProperty(questions, async (question) => {
    const input = question.input.map(([key, delay, value], index) =>
      reading(key, (index - delay) * STEP, value),
    );
    const feed = new Feed(...input.slice(0, question.restartAt));
    const sinks = [collectSink(), collectSink()];
    const job = defineJob('combining', ({ source, sink }) => {
      pipelines(question, source(feedSource(feed))).forEach((stream, index) =>
        sink<unknown>(stream, sinks[index]!),
      );
    });
    const options = { checkpoints: { store: memoryStore() }, transport: memoryTransport() };
    const first = run(job, { ...options, parallelism: question.parallelisms[0] });
    await feed.taken();
    await first.stop();
    feed.push(...input.slice(question.restartAt)).end();
    await run(job, { ...options, parallelism: question.parallelisms[1] }).done;

    const expected = await Promise.all(
      pipelines(question, from(input)).map((stream) => embedded<unknown>(stream)),
    );
    expect(sinks.map((sink) => lines(sink.values))).toEqual(expected.map(lines));
    lateRecords += expected[1]!.length;
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 80) });
  expect(lateRecords).toBeGreaterThan(100);
});

test('combined records take a fraction of the bytes, and none is held past a barrier', async () => {
  const inner = memoryTransport();
  let bytes = 0;
  const transport: Transport = {
    listen: (address, receive) => inner.listen(address, receive),
    send: (address, message) => ((bytes += message.length), inner.send(address, message)),
    close: () => inner.close(),
  };
  const feed = new Feed<Reading>();
  for (const index of range(50_000)) feed.push(reading(`k${index % 2}`, index));
  const output = collectSink<string>();
  const job = jobOf(feedSource(feed), (input) => keyed(input).pipe(tumblingWindow('1h'), sums()), output);
  const checkpoints = { store: memoryStore() };
  const handle = run(job, { transport, checkpoints });
  await settle(handle, feed);
  await handle.cancel();
  expect(bytes).toBeLessThan(5 * 50_000);

  feed.end();
  await run(job, { checkpoints }).done;
  expect(output.values.sort()).toEqual(['k0 0..3600000: 25000', 'k1 0..3600000: 25000']);
});
