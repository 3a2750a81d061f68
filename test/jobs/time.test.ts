import { countWindow, ingestionTime, keyBy, processingTime, processKeyed } from 'millrace';
import { reassignTime, tumblingWindow, union } from 'millrace';
import { callbackSink, defineJob, memoryStore, memoryTransport, observableSource } from 'millrace/actors';
import type { Source } from 'millrace/actors';
import { collectSink } from 'millrace/testing';
import { Subject, type Observable } from 'rxjs';
import { beforeEach, describe, expect, test } from 'vitest';
import { Feed, feedSource, jobOf, keyed, range, reading, recordingLogger } from './helpers.support.ts';
import { sums, type Reading } from './helpers.support.ts';
import { VirtualTime } from './virtual-time.support.ts';

let time: VirtualTime;
let seen: string[];
let busy: Feed<Reading>;
let silent: Feed<Reading>;
const output = callbackSink((line) => seen.push(line as string));

beforeEach(() => {
  [time, seen, busy, silent] = [new VirtualTime(), [], new Feed(), new Feed()];
});

const idling = (input: Observable<Reading>) => keyed(input, { idleAfter: '1s' });
const onClock = (input: Observable<Reading>) =>
  input.pipe(
    processingTime(),
    keyBy((one) => one.key),
  );

describe.each([
  [
    'splits',
    () => jobOf(feedSource(busy, silent), (input) => idling(input).pipe(tumblingWindow(10), sums()), output),
  ],
  [
    'inputs of a union',
    () =>
      defineJob('union', ({ source, sink }) => {
        const both = union(idling(source(feedSource(busy))), idling(source(feedSource(silent))));
        sink<unknown>(both.pipe(tumblingWindow(10), sums()), output);
      }),
  ],
])('of two %s', (_, makeJob) => {
  test('an empty one leaves the minimum after idleAfter, and rejoins without moving the watermark back', async () => {
    const handle = time.run(makeJob(), { parallelism: 2, transport: memoryTransport(), checkpoints: {} });
    await time.advance(900);
    busy.push(reading('a', 5), reading('a', 25));
    await time.advance(50);
    expect(seen).toEqual([]);
    await time.advance(200);
    expect(seen).toEqual(['a 0..10: 1']);

    silent.push(reading('a', 7), reading('a', 21));
    await time.advance(50);
    busy.push(reading('a', 45));
    await time.advance(50);
    await time.until(handle.checkpoint());
    expect(handle.metrics()).toMatchObject({ watermark: 24, lateRecords: 1 });
    silent.push(reading('a', 35));
    await time.advance(50);
    expect(seen).toEqual(['a 0..10: 1', 'a 20..30: 2']);
  });

  test('one has finished and the other is idle, and the watermark stays, also after a restore', async () => {
    const checkpoints = { store: memoryStore() };
    busy.push(reading('a', 5)).end();
    silent.push(reading('a', 7));
    for (const parallelism of [1, 3]) {
      const handle = time.run(makeJob(), { checkpoints, parallelism });
      await time.advance(5000);
      expect(handle.explain().at(-1)).toMatchObject({ watermark: 6, openWindows: 1 });
      await time.until(handle.stop());
    }
    silent.push(reading('a', 8)).end();
    await time.until(time.run(makeJob(), { checkpoints }).done);
    expect(seen).toEqual(['a 0..10: 3']);
  });
});

describe('a silence that is not the input’s own makes it neither idle nor quiet', () => {
  test.each([5000, 980])(
    'when a sink holds it back for %i ms, and its next read is slow',
    async (stallMs) => {
      const slow: Source<Reading, number> = {
        name: 'slow',
        replayable: true,
        open() {
          let next = 0;
          return {
            async read() {
              if (next > 0) await time.sleep(100);
              if (next === 64) return undefined;
              return { items: range(32).map(() => reading('a', next++)) };
            },
          };
        },
      };
      let calls = 0;
      const job = defineJob('held', ({ source, sink }) => {
        const input = source(slow);
        sink(
          input,
          callbackSink(() => calls++ === 0 && time.sleep(stallMs)),
        );
        const both = union(
          keyed(input, { idleAfter: '1s', advanceWhenQuiet: '1s' }),
          keyed(source(feedSource(busy))),
        );
        sink<unknown>(both.pipe(tumblingWindow(100), sums()), output);
      });
      busy.push(reading('b', 9000)).end();
      const handle = time.run(job);
      await time.until(handle.done);
      expect(handle.metrics().lateRecords).toBe(0);
      expect(seen).toEqual(['a 0..100: 64', 'b 9000..9100: 1']);
    },
  );

  test('when its reader is disconnected', async () => {
    let connected = false;
    const flaky: Source<Reading, number> = {
      name: 'flaky',
      replayable: true,
      open: async () => ({ ...(await busy.open()), caughtUp: () => connected }),
    };
    const pipeline = (input: Observable<Reading>) =>
      keyed(input, { advanceWhenQuiet: '1s' }).pipe(tumblingWindow(10), sums());
    busy.push(reading('a', 5));
    time.run(jobOf(flaky, pipeline, output));
    await time.advance(5000);
    expect(seen).toEqual([]);
    connected = true;
    await time.advance(1500);
    expect(seen).toEqual(['a 0..10: 1']);
  });
});

describe('what waits for the clock comes once, after a crash and a rescale', () => {
  test.each([
    [
      'advanceWhenQuiet',
      (input: Observable<Reading>) =>
        keyed(input, { advanceWhenQuiet: '2s' }).pipe(tumblingWindow(1000), sums()),
      '0..1000',
    ],
    [
      "a count window's timeout",
      (input: Observable<Reading>) =>
        keyed(input).pipe(countWindow(100, undefined, { timeout: '2s' }), sums()),
      '-Infinity..Infinity',
    ],
    [
      'processing time',
      (input: Observable<Reading>) => onClock(input).pipe(tumblingWindow('2s'), sums()),
      '0..2000',
    ],
    [
      'ingestion time',
      (input: Observable<Reading>) =>
        input.pipe(
          ingestionTime(),
          keyBy((one) => one.key),
          tumblingWindow('2s'),
          sums(),
        ),
      '0..2000',
    ],
  ])('%s', async (_, pipeline, bounds) => {
    const results = collectSink<string>();
    const job = jobOf(feedSource(busy), pipeline, results);
    const checkpoints = { store: memoryStore(), every: 200 };
    busy.push(reading('a', 1), reading('b', 2), reading('a', 3));
    const first = time.run(job, { checkpoints, parallelism: 3 });
    await time.advance(1000);
    await time.until(first.cancel());
    expect(results.values).toEqual([]);

    for (const parallelism of [2, 1]) {
      const next = time.run(job, { checkpoints, parallelism });
      await time.advance(3000);
      await time.until(next.cancel());
      expect(results.values.toSorted()).toEqual([`a ${bounds}: 2`, `b ${bounds}: 1`]);
    }
  });
});

test('overdue timers fire once and in order after a restore, and a source that cannot replay says so', async () => {
  const live = new Subject<Reading>();
  const reminders = (input: Observable<Reading>) =>
    onClock(input).pipe(
      processKeyed({
        onRecord: (one, context) => context.registerProcessingTimer(one.time),
        onProcessingTime: (due, { key }) => [`${key} at ${due}`],
      }),
    );
  const job = jobOf(observableSource(() => live) as Source<Reading, number>, reminders, output);
  const checkpoints = { store: memoryStore() };
  const first = time.run(job, { checkpoints, parallelism: 4 });
  await time.advance(10);
  const dues = [5000, 2000, 6000, 1000, 4000, 3000];
  dues.forEach((due, index) => live.next(reading(`k${index}`, due)));
  await time.until(first.stop());
  await time.advance(10_000);

  const logger = recordingLogger();
  time.run(job, { checkpoints, logger });
  await time.advance(10);
  live.next(reading('new', 11_000));
  await time.advance(2000);
  expect(seen).toEqual([
    'k3 at 1000',
    'k1 at 2000',
    'k5 at 3000',
    'k4 at 4000',
    'k0 at 5000',
    'k2 at 6000',
    'new at 11000',
  ]);
  expect(logger.warnings).toEqual([
    expect.stringMatching(/observableSource cannot replay.*may have been lost/),
  ]);
});

test('a rescale that merges subtasks with different watermarks fires no window a second time', async () => {
  const ownTime = (input: Observable<Reading>) =>
    keyed(input).pipe(
      reassignTime((one) => one.time),
      tumblingWindow(50),
      sums(),
    );
  const job = jobOf(feedSource(busy), ownTime, output);
  const checkpoints = { store: memoryStore() };
  busy.push(reading('behind', 101), reading('ahead', 120), reading('ahead', 201));
  const first = time.run(job, { checkpoints, parallelism: 8 });
  await time.advance(100);
  await time.until(first.stop());
  expect(seen).toEqual(['ahead 100..150: 1']);

  busy.push(reading('ahead', 130)).end();
  await time.until(time.run(job, { checkpoints, parallelism: 1 }).done);
  expect(seen).toEqual(['ahead 100..150: 1', 'behind 100..150: 1', 'ahead 200..250: 1']);
});

test('explain() names the split that holds time back, before and after a rescale', async () => {
  const job = jobOf(
    feedSource(busy, silent),
    (input) => keyed(input).pipe(tumblingWindow(10), sums()),
    output,
  );
  const checkpoints = { store: memoryStore() };
  busy.push(reading('a', 5), reading('b', 50));
  silent.push(reading('c', 3));
  for (const parallelism of [3, 2]) {
    const handle = time.run(job, { checkpoints, parallelism });
    await time.advance(100);
    expect(handle.explain().at(-1)).toMatchObject({
      id: 'aggregate#1',
      watermark: 2,
      heldBackBy: 'feed 1',
      openWindows: 3,
      summary: expect.stringMatching(/waits for event time 9.*held back by feed 1/),
    });
    await time.until(handle.stop());
  }
  expect(seen).toEqual([]);
});

test('late records are counted in every subtask, and warned about once', async () => {
  const logger = recordingLogger();
  const input = [reading('a', 50), ...range(20).map((index) => reading(`k${index}`, 1))];
  const job = jobOf(input, (all) => keyed(all).pipe(tumblingWindow(10), sums()), output);
  const handle = time.run(job, { logger, parallelism: 4 });
  await time.until(handle.done);
  expect([handle.metrics().lateRecords, logger.warnings.length]).toEqual([20, 1]);
});
