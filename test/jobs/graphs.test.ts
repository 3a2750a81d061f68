import { agg, aggregate, eventTime, filterValues, intervalJoin, keyBy } from 'millrace';
import { mapAsync, mapValues, outputTag, processKeyed, record, sideOutput } from 'millrace';
import { sideOutputLateData, tapSideOutput, tapValues, tumblingWindow, union, values } from 'millrace';
import { watermark } from 'millrace';
import { callbackSink, defineJob, iterableSource, memoryTransport, runJob } from 'millrace/actors';
import type { JobBuilder } from 'millrace/actors';
import { collectSink } from 'millrace/testing';
import * as rx from 'rxjs';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { embedded, endless, Feed, feedSource, jobOf, keyed, lines, range } from './helpers.support.ts';
import { reading, run, sums, type Reading } from './helpers.support.ts';

const readings = range(60).map((index) => reading('abcde'[index % 5]!, index, index));
const tens = (input: rx.Observable<Reading>) => keyed(input).pipe(tumblingWindow(10), sums());

describe.each([1, 3])('at parallelism %i', (parallelism) => {
  test('a stream that feeds several branches is read and computed once', async () => {
    const calls = { opened: 0, before: 0, after: 0 };
    const sinks = range(3).map(() => collectSink<string>());
    const job = defineJob('branches', ({ source, sink }) => {
      const shared = source(iterableSource(() => (calls.opened++, readings))).pipe(
        eventTime((one) => one.time),
        tapValues(() => calls.before++),
        keyBy((one) => one.key),
        tapValues(() => calls.after++),
      );
      sink(shared.pipe(tumblingWindow(10), sums()), sinks[0]!);
      sink(shared.pipe(tumblingWindow(100), sums()), sinks[1]!);
      sink(
        shared.pipe(
          keyBy((one) => one.value % 2),
          tumblingWindow(100),
          sums(),
        ),
        sinks[2]!,
      );
    });
    await run(job, { parallelism }).done;
    expect(calls).toEqual({ opened: 1, before: 60, after: 60 });
    expect(lines(sinks[0]!.values)).toEqual(lines(await embedded(tens(rx.from(readings)))));
    expect(sinks[1]!.values).toHaveLength(5);
    expect(sinks[2]!.values.sort()).toEqual(['0 0..100: 870', '1 0..100: 900']);
  });

  test('side outputs reach a sink of their own, and a callback', async () => {
    const [late, odd] = [outputTag<Reading>('late'), outputTag<number>('odd')];
    const [lateOnes, main] = [collectSink<Reading>(), collectSink<string>()];
    const odds: number[] = [];
    const job = defineJob('sides', ({ source, sink }) => {
      const input = [reading('a', 1, 1), reading('b', 25, 2), reading('a', 3, 3)];
      const windows = keyed(source(iterableSource(() => input))).pipe(
        processKeyed({
          onRecord(one, context) {
            if (one.value % 2 === 1) context.output(odd, one.value);
            return [one];
          },
        }),
        tumblingWindow(10),
        sideOutputLateData(late),
        sums(),
        tapSideOutput(odd, (value) => void odds.push(value)),
      );
      sink(windows, main);
      sink(windows.pipe(sideOutput(late)), lateOnes);
    });
    await run(job, { parallelism }).done;
    expect(main.values.sort()).toEqual(['a 0..10: 1', 'b 20..30: 2']);
    expect(lateOnes.values).toEqual([reading('a', 3, 3)]);
    expect(odds).toEqual([1, 3]);
  });

  test('a window with no keyBy sees every split, and every subtask of the stage before it', async () => {
    const feeds = [0, 1].map((part) => new Feed(...readings.filter(({ time }) => time % 2 === part)).end());
    const [direct, rekeyed] = [collectSink<string>(), collectSink<string>()];
    const job = defineJob('all', ({ source, sink }) => {
      const timed = source(feedSource(...feeds)).pipe(eventTime((one) => one.time));
      sink(timed.pipe(tumblingWindow(100), sums()), direct);
      const again = timed.pipe(
        keyBy((one) => one.key),
        values(),
        eventTime((one) => one.time),
      );
      sink(again.pipe(tumblingWindow(100), sums()), rekeyed);
    });
    await run(job, { parallelism }).done;
    expect([...direct.values, ...rekeyed.values]).toEqual([
      'undefined 0..100: 1770',
      'undefined 0..100: 1770',
    ]);
  });

  test.each([
    ['in memory', undefined],
    ['through a transport', memoryTransport()],
  ])('keys of every kind stay apart, and keep their order, %s', async (_, transport) => {
    const keys = [1, '1', 1n, true, null, '__proto__', [1, 2], { a: 1, b: 2 }, ''];
    const output = collectSink<number[]>();
    const collect = (input: rx.Observable<number>) =>
      input.pipe(
        eventTime((index) => index),
        keyBy((index) => structuredClone(keys[index % keys.length] as string)),
        tumblingWindow(1000),
        aggregate({ all: agg.collect<number>() }),
        mapValues(({ value }) => value.all),
      );
    await run(jobOf(range(90), collect, output), { parallelism, transport }).done;
    expect(lines(output.values)).toEqual(
      lines(range(9).map((key) => range(10).map((turn) => key + 9 * turn))),
    );
  });

  test('stateless RxJS operators work before, between and after ours, also behind share()', async () => {
    const [first, second] = [collectSink<string>(), collectSink<number>()];
    const job = defineJob('plain', ({ source, sink }) => {
      const shared = source(iterableSource(() => range(30))).pipe(
        rx.mergeMap((index) => [index, index]),
        rx.map((index) => reading(`k${index % 3}`, index)),
        (input) => keyed(input),
        rx.filter((element) => element.kind !== 'record' || element.key !== 'k0'),
        tumblingWindow(100),
        sums(),
        values(),
        rx.share(),
      );
      sink(shared.pipe(rx.map((line) => line.toUpperCase())), first);
      sink(shared.pipe(rx.map((line) => line.length)), second);
    });
    await run(job, { parallelism }).done;
    expect(first.values.sort()).toEqual(['K1 0..100: 20', 'K2 0..100: 20']);
    expect(second.values).toEqual([13, 13]);
  });

  test('mapAsync keeps each key in order, within its concurrency', async () => {
    const output = collectSink<Reading>();
    let [running, most] = [0, 0];
    const slowly = async (one: Reading) => {
      most = Math.max(most, ++running);
      await new Promise((resolve) => setTimeout(resolve, one.value % 3));
      running--;
      return one;
    };
    const job = jobOf(readings, (input) => keyed(input).pipe(mapAsync(slowly, { concurrency: 4 })), output);
    await run(job, { parallelism }).done;
    const byKey = (all: Reading[]) => all.toSorted((a, b) => a.key.localeCompare(b.key));
    expect(byKey(output.values)).toEqual(byKey(readings));
    expect(most).toBeGreaterThan(1);
    expect(most).toBeLessThanOrEqual(4 * parallelism);
  });
});

test('a source may give its own records and watermarks', async () => {
  const output = collectSink<string>();
  const elements = [
    record(reading('a', 0), 5),
    watermark(9),
    record(reading('a', 0), 6),
    record(reading('a', 0), 12),
  ];
  const job = jobOf(
    elements,
    (input) =>
      input.pipe(
        keyBy((one) => one.key),
        tumblingWindow(10),
        sums(),
      ),
    output,
  );
  const handle = run(job);
  await handle.done;
  expect(output.values).toEqual(['a 0..10: 1', 'a 10..20: 1']);
  expect(handle.metrics().lateRecords).toBe(1);
});

test('plain values pass from a source to a sink as they are, even those that resemble elements', async () => {
  const input = [undefined, null, 0, '', { kind: 'record', value: 1 }, { kind: 'watermark' }];
  const seen: unknown[] = [];
  await run(
    jobOf(
      input,
      (all) => all,
      callbackSink((value) => void seen.push(value)),
    ),
  ).done;
  expect(seen).toEqual(input);
});

test('a job ends once take() has ended every branch of an endless source', async () => {
  const output = collectSink<number>();
  await run(jobOf(iterableSource(endless), rx.take(3), output), { checkpoints: {} }).done;
  expect(output.values).toEqual([0, 1, 2]);
});

test("a job's function may run an embedded pipeline of its own", async () => {
  const output = collectSink<number>();
  const job = defineJob('lookup', ({ source, sink }) => {
    const table: string[] = [];
    tens(rx.from(readings))
      .pipe(values())
      .subscribe((line) => table.push(line));
    sink(source(iterableSource(() => [table.length])), output);
  });
  await run(job).done;
  expect(output.values).toEqual([30]);
});

test('each input of a join changes actors once', async () => {
  const job = defineJob('join', ({ source, sink }) => {
    const [left, right] = range(2).map(() => keyed(source(iterableSource(() => readings))));
    sink(left!.pipe(intervalJoin(right!, { lower: 0, upper: 0 })), collectSink());
  });
  const handle = run(job, { parallelism: 3 });
  await handle.done;
  expect(handle.metrics().stages.map(({ subtasks }) => subtasks.length)).toEqual([1, 1, 3]);
  expect(handle.metrics().recordsOut).toBe(60);
});

test("a sink's function gets the type of the stream's values", async () => {
  const seen: unknown[] = [];
  const job = defineJob('types', ({ source, sink }) => {
    const input = source(iterableSource(() => readings.slice(0, 1)));
    sink(
      input,
      callbackSink((one) => seen.push(one.key) && expectTypeOf(one).toEqualTypeOf<Reading>()),
    );
    sink(
      tens(input),
      callbackSink((line) => seen.push(line.length) && expectTypeOf(line).toBeString()),
    );
  });
  await run(job).done;
  expect(seen).toEqual(['a', 10]);
});

describe('a job that cannot be sound fails at once, and says what to do', () => {
  type Build = (input: rx.Observable<Reading>, builder: JobBuilder) => rx.Observable<unknown> | void;
  const outside = keyed(rx.from(readings));
  let builds = 0;
  const cases: [string, Build, RegExp][] = [
    ['merge', (input) => rx.merge(keyed(input), keyed(input)), /merge. In a job, use union/],
    ['combineLatest', (input) => rx.combineLatest([input, keyed(input)]), /use union/],
    ['concat', (input) => rx.concat(input, keyed(input)), /concat/],
    ['delay', (input) => input.pipe(rx.delay(1)), /delay.*mapAsync/],
    ['mergeMap', (input) => keyed(input).pipe(rx.mergeMap(async (one) => one)), /mergeMap.*mapAsync/],
    ['shareReplay', (input) => input.pipe(rx.shareReplay(1)), /shareReplay. Leave it out/],
    ['startWith', (input) => input.pipe(rx.startWith(readings[0])), /startWith/],
    ['an observable that is no source', () => rx.from(readings), /observableSource/],
    ['an operator applied outside', () => outside, /outside the job's function/],
    ['no sink', () => {}, /has no sink/],
    ['subscribe', (input) => (keyed(input).subscribe(), input), /don't subscribe/],
    [
      'a bad argument',
      (input) => keyed(input).pipe(tumblingWindow(-1), sums()),
      /cannot be built.*tumblingWindow/,
    ],
    ['an array for a source', (_, { source }) => source(readings as never), /iterableSource/],
    ['a function for a sink', (input, { sink }) => sink(input, (() => {}) as never), /callbackSink/],
    [
      'one id for two sinks',
      (input, { sink }) => range(2).forEach(() => sink(input, collectSink(), { id: 'out' })),
      /Two sinks have the id "out"/,
    ],
    [
      'one destination for two sinks',
      (input, { sink }) =>
        Array(2)
          .fill(collectSink())
          .forEach((same) => sink(input, same)),
      /Two sinks write to/,
    ],
    [
      'a graph that changes',
      (input) => (builds++ === 0 ? keyed(input) : keyed(input).pipe(filterValues(() => true))),
      /same graph each time/,
    ],
    ['plain values in a union', (input) => union(keyed(input), input as never), /plain value/],
  ];

  test.each(cases)('%s', async (name, build, message) => {
    const job = defineJob('unsound', (builder) => {
      const stream = build(builder.source(iterableSource(() => readings)), builder);
      if (stream) builder.sink(stream, collectSink());
    });
    const handle = run(job, { parallelism: 2, checkpoints: name.includes('plain') ? undefined : {} });
    await expect(handle.done).rejects.toThrow(message);
    expect(handle.metrics()).toMatchObject({ status: 'failed', restarts: 0 });
  });

  test('an async function', async () => {
    const build: () => unknown = async () => {};
    await expect(run(defineJob('async', build)).done).rejects.toThrow(/is async/);
  });

  test.each([
    [{ parallelism: 0 }, /from 1 to 128/],
    [{ checkpoint: {} }, /no option "checkpoint"/],
    [{ checkpoints: { store: './state' } }, /directoryStore/],
    [{ checkpoints: { every: 'often' } }, /often/],
    [{ restart: { attempts: -1 } }, /attempts/],
  ])('the options %j', (options, message) => {
    expect(() => runJob(jobOf(readings, tens, collectSink()), options as never)).toThrow(message);
  });
});
