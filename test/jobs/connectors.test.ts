import { mapValues, outputTag, processingTime, sideOutput } from 'millrace';
import { batchSink, callbackSink, defineJob, iterableSource, jobTokens, memoryStore } from 'millrace/actors';
import {
  observableSource,
  printSink,
  runJob,
  type CommitInfo,
  type JobStatus,
  type Source,
} from 'millrace/actors';
import type { InvalidInput } from 'millrace/actors';
import { collectSink } from 'millrace/testing';
import { concat, lastValueFrom, of, range as rangeOf, Subject, throwError, toArray } from 'rxjs';
import { container, Lifecycle } from 'tsyringe';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { endless, Feed, feedSource, jobOf, range, reaches, recordingLogger, run } from './helpers.support.ts';
import { settle, unchanged } from './helpers.support.ts';
import { VirtualTime } from './virtual-time.support.ts';

let time: VirtualTime;
let output: ReturnType<typeof collectSink<unknown>>;
beforeEach(() => void ([time, output] = [new VirtualTime(), collectSink()]));

const copy = (input: Source<unknown>) => jobOf(input as Source<unknown, number>, unchanged, output);

describe('iterableSource', () => {
  async function* asynchronously<T>(items: Iterable<T>) {
    yield* items;
  }

  test.each([
    ['an iterable', endless],
    ['an async iterable', () => asynchronously(endless())],
  ])('carries on in %s where the job stopped', async (_, make) => {
    const checkpoints = { store: memoryStore() };
    for (const parallelism of [1, 2]) {
      const handle = time.run(copy(iterableSource(make)), { checkpoints, parallelism });
      await time.advance(30);
      await time.until(handle.stop());
      expect(handle.metrics().recordsIn).toBeGreaterThan(10);
    }
    expect(output.values).toEqual(range(output.values.length));
  });

  test('ends a generator when the job is cancelled', async () => {
    const cleanUp = vi.fn();
    const handle = time.run(
      copy(
        iterableSource(function* () {
          try {
            yield* endless();
          } finally {
            cleanUp();
          }
        }),
      ),
    );
    await time.advance(10);
    await time.until(handle.cancel());
    expect(cleanUp).toHaveBeenCalledOnce();
  });

  test('refuses to resume in an input that has become shorter, unless it is not replayable', async () => {
    const checkpoints = { store: memoryStore() };
    const first = time.run(copy(iterableSource(endless)), { checkpoints });
    await time.advance(20);
    await time.until(first.stop());
    await expect(run(copy(iterableSource(() => ['new'])), { checkpoints }).done).rejects.toThrow(
      /now there are only 1/,
    );
    await run(copy(iterableSource(() => ['new'], { replayable: false })), { checkpoints }).done;
    expect(output.values.at(-1)).toBe('new');
  });

  test('takes an empty input, and refuses what is no function or not iterable', async () => {
    await run(copy(iterableSource(() => [])), { checkpoints: {} }).done;
    expect(output.values).toEqual([]);
    expect(() => iterableSource([1] as never)).toThrow(/Give a function/);
    await expect(run(copy(iterableSource(() => 5 as never))).done).rejects.toThrow(
      /5, which is not iterable/,
    );
  });
});

describe('observableSource', () => {
  test('is subscribed once the job is running, and a stop loses nothing that it had emitted', async () => {
    const live = new Subject<number>();
    const handle = run(copy(observableSource(() => live)), { checkpoints: {} });
    await reaches(handle, 'running');
    range(500).forEach((index) => live.next(index));
    await handle.stop();
    expect([output.values, live.observed]).toEqual([range(500), false]);
  });

  test('holds `buffer` values, and fails on one more', async () => {
    await run(copy(observableSource(() => rangeOf(0, 10), { buffer: 10 }))).done;
    expect(output.values).toEqual(range(10));
    await expect(run(copy(observableSource(() => rangeOf(0, 11), { buffer: 10 }))).done).rejects.toThrow(
      /Raise `buffer`/,
    );
  });

  test("fails the job with the observable's error, after the values before it", async () => {
    const [cause, seen] = [new Error('gone'), [] as unknown[]];
    const failing = observableSource(() =>
      concat(
        of(1, 2),
        throwError(() => cause),
      ),
    ) as Source<number, number>;
    await expect(
      run(
        jobOf(
          failing,
          unchanged,
          callbackSink((value) => seen.push(value)),
        ),
      ).done,
    ).rejects.toMatchObject({ cause });
    expect(seen).toEqual([1, 2]);
  });
});

test('a source decodes its items, and a bad one fails the job, is skipped, or goes to a side output', async () => {
  const [items, bad] = [['1', '{', '3'], outputTag<InvalidInput>('bad')];
  const decode = (text: string) => JSON.parse(text) as number;
  await expect(run(copy(iterableSource(() => items, { decode }))).done).rejects.toThrow(
    /cannot read "{".*record 2/,
  );

  output = collectSink();
  const skipping = run(copy(observableSource(() => of(...items), { decode, invalid: 'skip' })));
  await skipping.done;
  expect([output.values, skipping.metrics().skippedRecords]).toEqual([[1, 3], 1]);

  const rejects = collectSink<InvalidInput>();
  const job = defineJob('rejects', ({ source, sink }) => {
    const numbers = source(
      iterableSource(() => items, { decode, invalid: bad }),
      { id: 'numbers' },
    );
    sink(numbers.pipe(processingTime(), sideOutput(bad)), rejects);
  });
  await run(job).done;
  expect(rejects.values).toMatchObject([{ raw: '{', position: 'iterableSource "numbers", record 2' }]);
});

describe('callbackSink', () => {
  test('awaits each call before the next, and names the record that it failed on', async () => {
    const events: string[] = [];
    const sink = callbackSink(async (value) => {
      events.push(`begin ${String(value)}`);
      await time.sleep(10);
      if (value === 2) throw new Error('full');
      events.push('end');
    });
    const done = time.until(time.run(jobOf(range(9), unchanged, sink)).done);
    await expect(done).rejects.toThrow('callbackSink: full (at iterableSource, record 3)');
    expect(events).toEqual(['begin 0', 'end', 'begin 1', 'end', 'begin 2']);
  });

  test('with afterCheckpoint waits for one, and repeats a broken commit under the same id', async () => {
    const calls: [unknown, CommitInfo | undefined][] = [];
    const sink = callbackSink(
      (value, commit) => {
        if (calls.push([value, commit]) === 2) throw new Error('hiccup');
      },
      { delivery: 'afterCheckpoint' },
    );
    const handle = time.run(jobOf(feedSource(new Feed('a', 'b')), unchanged, sink), {
      checkpoints: { every: '1m' },
    });
    await time.advance(50_000);
    expect(calls).toEqual([]);
    await time.until(handle.checkpoint());
    const { commitId } = calls[0]![1]!;
    const commit = [
      ['a', { commitId, index: 0 }],
      ['b', { commitId, index: 1 }],
    ];
    expect(calls).toEqual([...commit, ...commit]);
  });
});

describe('batchSink', () => {
  test.each(['atLeastOnce', 'afterCheckpoint'] as const)(
    '%s fills its batches, and sends the rest at the end',
    async (delivery) => {
      for (const checkpoints of [{}, undefined]) {
        const batches: unknown[][] = [];
        const sink = batchSink((batch) => batches.push(batch), { size: 40, wait: '1h', delivery });
        await run(jobOf(range(100), unchanged, sink), { checkpoints }).done;
        expect(batches.flat()).toEqual(range(100));
        if (checkpoints || delivery === 'atLeastOnce')
          expect(batches.map(({ length }) => length)).toEqual([40, 40, 20]);
      }
    },
  );

  test('sends a part-filled batch after `wait`, or at a checkpoint', async () => {
    const [feed, batches] = [new Feed(1, 2), [] as unknown[][]];
    const sink = batchSink((batch) => batches.push(batch), { size: 10, wait: '1s' });
    const handle = time.run(jobOf(feedSource(feed), unchanged, sink), { checkpoints: {} });
    await time.advance(990);
    expect(batches).toEqual([]);
    await time.advance(20);
    feed.push(3);
    await time.advance(20);
    expect(batches).toEqual([[1, 2]]);
    await time.until(handle.checkpoint());
    expect(batches).toEqual([[1, 2], [3]]);
  });

  test('fails the job when a batch that the clock sent is refused', async () => {
    const sink = batchSink(() => Promise.reject(new Error('refused')));
    await expect(time.until(time.run(jobOf(feedSource(new Feed(1)), unchanged, sink)).done)).rejects.toThrow(
      'batchSink: refused',
    );
  });
});

test('printSink prints a line for each value, and no control character', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const input = ['text\u001b[2J', { id: 1n, tags: new Set(['a']), end: Infinity }, undefined];
  await run(jobOf<unknown, unknown>(input, unchanged, printSink({ label: 'out' }))).done;
  expect(log.mock.calls.flat()).toEqual([
    'out: text\\u001b[2J',
    'out: {"id":"1","tags":["a"],"end":"Infinity"}',
    'out: undefined',
  ]);
  log.mockRestore();
});

describe('services', () => {
  test('come from the container, and what the job built is disposed of after its sinks have closed', async () => {
    const events: string[] = [];
    class Pool {
      dispose = async () => void events.push('disposed');
    }
    const services = container.createChildContainer();
    services.register('rate', { useValue: 3 });
    services.register('mine', { useValue: { dispose: () => events.push('mine was disposed of') } });
    services.register(Pool, { useClass: Pool }, { lifecycle: Lifecycle.ContainerScoped });
    const pools = new Set<Pool>();
    const job = defineJob('services', ({ source, sink, resolve }) => {
      pools.add(resolve(Pool));
      resolve('mine');
      const rate = resolve<number>('rate');
      sink(
        source(iterableSource(() => [1, 2])).pipe(
          processingTime(),
          mapValues((value) => value * rate),
        ),
        {
          name: 'noting',
          delivery: 'atLeastOnce',
          open: () => ({
            write: (values) => void events.push(...values.map(String)),
            close: () => void events.push('closed'),
          }),
        },
      );
    });
    await run(job, { container: services }).done;
    expect([pools.size, events]).toEqual([1, ['3', '6', 'closed', 'disposed']]);
    expect(services.isRegistered(jobTokens.logger)).toBe(false);
  });

  test("the job's own can be supplied there, and one that is missing fails the job by name", async () => {
    const [services, logger] = [container.createChildContainer(), recordingLogger()];
    services.register(jobTokens.logger, { useValue: logger });
    const job = defineJob('missing', ({ resolve }) => {
      resolve(jobTokens.logger).warn('planning');
      resolve('database');
    });
    await expect(runJob(job, { container: services }).done).rejects.toThrow(/"database"/);
    expect(logger.warnings).toEqual(['planning']);
  });
});

describe('a handle', () => {
  test.each<[string, JobStatus[]]>([
    ['stop', ['starting', 'running', 'stopping', 'stopped']],
    ['cancel', ['starting', 'running', 'cancelled']],
    ['end', ['starting', 'running', 'finished']],
  ])('tells each status on the way to %s, and may be asked again afterwards', async (ending, expected) => {
    const feed = new Feed(1);
    const handle = run(copy(feedSource(feed)), { checkpoints: {} });
    const statuses = lastValueFrom(handle.status$.pipe(toArray()));
    await settle(handle, feed);
    if (ending === 'end') feed.end();
    else await handle[ending as 'stop' | 'cancel']();
    await handle.done;
    await Promise.all([handle.stop(), handle.cancel()]);
    expect(await statuses).toEqual(expected);
    expect(await lastValueFrom(handle.status$)).toBe(expected.at(-1));
    expect(await lastValueFrom(handle.metrics$)).toMatchObject({
      status: expected.at(-1),
      recordsIn: 1,
      recordsOut: 1,
    });
  });

  test.each(['stop', 'cancel'] as const)(
    'can %s a job at any moment, and leaves no timer behind',
    async (ending) => {
      const checkpoints = { store: memoryStore(), every: 2 };
      for (const ticks of range(40)) {
        const handle = time.run(copy(iterableSource(endless)), { checkpoints });
        if (ticks >= 30) await time.advance(ticks - 30);
        else for (const _ of range(ticks * 3)) await Promise.resolve();
        await time.until(handle[ending]());
        await time.advance(5);
        expect(time.scheduler.runNext(), `after ${ticks}`).toBe(false);
      }
      expect(output.values.length).toBeGreaterThan(0);
      expect(output.values).toEqual(range(output.values.length));
    },
  );
});
