import {
  agg,
  aggregate,
  filterValues,
  mapValues,
  named,
  processKeyed,
  tapValues,
  tumblingWindow,
} from 'millrace';
import { callbackSink, defineJob, JobError, memoryStore, type CommittingSink } from 'millrace/actors';
import { collectSink } from 'millrace/testing';
import { scan, type Observable } from 'rxjs';
import { beforeEach, describe, expect, test } from 'vitest';
import {
  Feed,
  feedSource,
  GlassStore,
  jobOf,
  keyed,
  lines,
  range,
  reading,
  run,
  settle,
} from './helpers.support.ts';
import { recordingLogger, sums, type Reading } from './helpers.support.ts';
import { VirtualTime } from './virtual-time.support.ts';

let store: GlassStore;
let feed: Feed<Reading>;
let output: ReturnType<typeof collectSink<unknown>>;
const options = () => ({ checkpoints: { store, every: Infinity }, restart: { delay: 1 } });

beforeEach(() => {
  [store, feed, output] = [new GlassStore(), new Feed(), collectSink()];
});

const tens = (input: Observable<Reading>) => keyed(input).pipe(tumblingWindow(10), sums());

/** Gives each key's running total. A value of 0 clears it. */
const totals = (input: Observable<Reading>) =>
  keyed(input).pipe(
    processKeyed({
      state: () => ({ total: 0 }),
      onRecord(one, context) {
        if (one.value === 0) return context.clearState();
        return [`${one.key}=${(context.state.total += one.value)}`];
      },
    }),
  );

async function runAndStop(pipeline: (input: Observable<Reading>) => Observable<unknown>, more = {}) {
  const handle = run(jobOf(feedSource(feed), pipeline, output), { ...options(), ...more });
  await settle(handle, feed);
  await handle.stop();
}

test('checkpoints go on after a split has finished, and it is not read again', async () => {
  const early = new Feed(reading('a', 1)).end();
  const job = jobOf(feedSource(early, feed), tens, output);
  const first = run(job, options());
  feed.push(reading('a', 12));
  await settle(first, early, feed);
  feed.push(reading('a', 25));
  await settle(first, feed);
  await first.cancel();
  expect(output.values).toEqual(['a 0..10: 1', 'a 10..20: 1']);

  feed.end();
  await run(job, options()).done;
  expect(output.values.at(-1)).toBe('a 20..30: 1');
  await run(job, options()).done;
  expect([early.opened, feed.opened, output.values.length]).toEqual([1, 2, 3]);
});

test('`done` waits for the commit of the last windows', async () => {
  const time = new VirtualTime();
  const seen: unknown[] = [];
  const slowly = callbackSink((line) => time.sleep(5000).then(() => seen.push(line)), {
    delivery: 'afterCheckpoint',
  });
  await time.until(time.run(jobOf([reading('a', 1)], tens, slowly), options()).done);
  expect(seen).toEqual(['a 0..10: 1']);
});

test('what four subtasks left uncommitted is written once, by one committer, when they restore as two', async () => {
  let [opened, failing] = [0, true];
  const inner = output;
  const flaky: CommittingSink<unknown, number> = {
    ...inner,
    async open(context) {
      opened++;
      const committer = await inner.open(context);
      return {
        ...committer,
        commit: (transaction) =>
          failing ? Promise.reject(new Error('down')) : committer.commit(transaction),
      };
    },
  };
  const job = jobOf(feedSource(feed), totals, flaky);
  feed.push(...range(40).map((index) => reading(`k${index}`, index)));
  const first = run(job, { ...options(), parallelism: 4, restart: { attempts: 0 } });
  await expect(settle(first, feed)).rejects.toThrow(/down/);
  expect([store.namesOf('output').length, output.values.length]).toEqual([4, 0]);

  failing = false;
  feed.end();
  await run(job, { ...options(), parallelism: 2 }).done;
  expect(lines(output.values)).toEqual(lines(range(40).map((index) => `k${index}=1`)));
  expect(opened).toBe(2);
});

test('a stop whose checkpoint fails says so, and the next run does that work again', async () => {
  const logger = recordingLogger();
  const handle = run(jobOf(feedSource(feed.push(reading('a', 1))), totals, output), { ...options(), logger });
  await feed.taken();
  store.overrides.writePointer = () => Promise.reject(new Error('the disk is full'));
  await handle.stop();
  expect(logger.warnings).toEqual([expect.stringMatching(/stops at its last complete.*disk is full/)]);
  expect(output.values).toEqual([]);
  store.overrides = {};
  await runAndStop(totals);
  expect(output.values).toEqual(['a=1']);
});

describe('incremental checkpoints', () => {
  test('the one after an abandoned one holds its changes, deletions and output, and no orphan stays', async () => {
    const handle = run(jobOf(feedSource(feed), totals, output), options());
    feed.push(reading('kept', 1), reading('changed', 2), reading('cleared', 3));
    await settle(handle, feed);
    let orphans: string[] = [];
    const before = new Set(store.blobs.keys());
    store.overrides.writePointer = async () => {
      orphans = [...store.blobs.keys()].filter((name) => !before.has(name));
      store.overrides = {};
      throw new Error('the disk is full');
    };
    feed.push(reading('changed', 4), reading('cleared', 5, 0));
    await settle(handle, feed);
    await settle(handle, feed);
    await handle.cancel();
    expect(orphans.length).toBeGreaterThan(0);
    expect(orphans.filter((name) => store.blobs.has(name))).toEqual([]);
    expect([store.namesOf('manifest').length, store.namesOf('output').length]).toEqual([1, 0]);

    feed.push(reading('kept', 6), reading('changed', 7), reading('cleared', 8));
    await runAndStop(totals);
    expect(output.values.slice(3)).toEqual(['changed=2', 'kept=2', 'changed=3', 'cleared=1']);
  });

  test('their size follows the changed keys, and the store does not grow', async () => {
    const handle = run(
      jobOf(feedSource(feed), (input) => totals(input).pipe(filterValues(() => false)), output),
      options(),
    );
    feed.push(...range(1000).map((index) => reading(`k${index}`, 1)));
    await settle(handle, feed);
    const full = handle.metrics().checkpoints.last!.bytes;
    for (const round of range(30)) {
      feed.push(...range(round === 0 ? 5 : 300).map((index) => reading(`k${index}`, 1)));
      await settle(handle, feed);
      if (round === 0) expect(handle.metrics().checkpoints.last!.bytes).toBeLessThan(full / 5);
      expect([...store.blobs.values()].reduce((sum, blob) => sum + blob.length, 0)).toBeLessThan(3 * full);
    }
    await handle.cancel();
  });
});

describe('a record that throws', () => {
  const cause = new RangeError('cannot take it');
  const throwing = (shouldThrow: (one: Reading) => boolean) => (input: Observable<Reading>) =>
    keyed(input).pipe(
      tapValues((one) => {
        if (shouldThrow(one)) throw cause;
      }),
    );

  test('every time ends the job after `attempts`, though checkpoints complete in between', async () => {
    const time = new VirtualTime();
    const slow = {
      ...feedSource(feed),
      open: async ({ position }: { position?: number }) => {
        const reader = await feed.open(position);
        return { ...reader, read: (wanted: number) => time.sleep(50).then(() => reader.read(wanted)) };
      },
    };
    feed.push(reading('a', 1), reading('b', 2), reading('bad', 3));
    const job = jobOf(
      slow,
      throwing(({ key }) => key === 'bad'),
      output,
    );
    const handle = time.run(job, {
      checkpoints: { store, every: 10 },
      restart: { attempts: 2, delay: '1s' },
    });
    const error: unknown = await time.until(handle.done).catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(JobError);
    expect(error).toMatchObject({
      message:
        'The job gave up after failing 3 times. tapValues#1, key "bad": cannot take it (at feed 0, record 3)',
      position: 'feed 0, record 3',
      cause,
    });
    expect(handle.metrics().checkpoints.completed).toBeGreaterThan(6);
    expect(time.now).toBeGreaterThan(1000 + 2000);
  });

  test('once costs a restart, and the count starts over when the job has got past it', async () => {
    const thrown = new Set<Reading>();
    const job = jobOf(
      feedSource(feed),
      throwing((one) => !thrown.has(one) && !!thrown.add(one)),
      output,
    );
    const handle = run(job, { ...options(), restart: { attempts: 1, delay: 1 } });
    for (const index of range(4)) {
      feed.push(reading('a', index));
      while (output.values.length <= index) await settle(handle, feed);
    }
    await handle.stop();
    expect([handle.metrics().restarts, output.values.length]).toEqual([4, 4]);
  });
});

test("the state of RxJS's scan is in no checkpoint, and that of processKeyed is", async () => {
  for (const [pipeline, expected] of [
    [scan((count: number) => count + 1, 0), [1, 1]],
    [totals, ['a=1', 'a=2']],
  ] as const) {
    [store, feed, output] = [new GlassStore(), new Feed(), collectSink()];
    for (const time of [1, 2]) {
      feed.push(reading('a', time));
      await runAndStop(pipeline);
    }
    expect(output.values).toEqual(expected);
  }
});

test('state that is not plain data fails the job at once, and names the operator, the key and the path', async () => {
  const hoarding = (input: Observable<Reading>) =>
    keyed(input).pipe(
      processKeyed({ state: () => ({ pattern: /a/ }), onRecord: (_, { state }) => [state.pattern.source] }),
    );
  feed.push(reading('a', 1));
  await expect(runAndStop(hoarding)).rejects.toThrow(/^(?!The job gave up).*processKeyed#1.*"a".*pattern/);
});

test('a store serves one job, and `fresh` starts it anew', async () => {
  const checkpoints = { store: memoryStore() };
  const job = jobOf(feedSource(feed.push(reading('a', 1))), totals, output);
  const first = run(job, { checkpoints });
  await settle(first, feed);
  await expect(run(job, { checkpoints }).done).rejects.toThrow(/Another job is using/);
  await first.stop();
  await expect(run(defineJob('other', job.build), { checkpoints }).done).rejects.toThrow(
    /belong to the job "test"/,
  );
  feed.end();
  await run(job, { checkpoints, fresh: true }).done;
  expect([feed.opened, output.values]).toEqual([2, ['a=1']]);
});

describe('a job that is edited between runs', () => {
  const counted = (input: Observable<Reading>) =>
    keyed(input).pipe(tumblingWindow(10), aggregate({ count: agg.count() }), named('windows'));
  const namedTotals = (input: Observable<Reading>) => totals(input).pipe(named('totals'));

  beforeEach(() => void feed.push(reading('a', 1), reading('b', 2)));

  test('finds named state again behind a new operator, at another parallelism', async () => {
    await runAndStop(namedTotals);
    feed.push(reading('a', 3));
    const edited = (input: Observable<Reading>) =>
      keyed(input).pipe(
        processKeyed({ onRecord: (one) => [one] }),
        mapValues((one) => one),
        (records) =>
          records.pipe(
            processKeyed({
              state: () => ({ total: 0 }),
              onRecord: (one, { state }) => [`${one.key} had ${state.total}`],
            }),
            named('totals'),
          ),
      );
    await runAndStop(edited, { parallelism: 3 });
    expect(output.values.at(-1)).toBe('a had 1');
  });

  test('migrates every key once, also those that get no record before the next restart', async () => {
    const inCents = (input: Observable<Reading>) =>
      keyed(input).pipe(
        processKeyed({
          state: () => ({ cents: 0 }),
          onRecord: (one, { state }) => [`${one.key}: ${state.cents}`],
        }),
        named('totals', { version: 2, migrate: (old: { total: number }) => ({ cents: old.total * 100 }) }),
      );
    await runAndStop(namedTotals);
    for (const [key, parallelism] of [
      ['a', 3],
      ['b', 2],
    ] as const) {
      feed.push(reading(key, 3));
      await runAndStop(inCents, { parallelism });
    }
    expect(output.values.slice(2)).toEqual(['a: 100', 'b: 100']);
  });

  test('refuses state that fits nothing, and loses nothing by that', async () => {
    await runAndStop(counted);
    const wider = (input: Observable<Reading>) =>
      keyed(input).pipe(tumblingWindow(20), sums(), named('windows'));
    await expect(runAndStop(wider)).rejects.toThrow(/"windows" was saved for.*migrate/);
    await expect(runAndStop(namedTotals)).rejects.toThrow(/"windows" fits no operator.*dropState/);
    feed.end();
    await runAndStop(counted);
    expect(output.values).toMatchObject([{ value: { count: 1 } }, { value: { count: 1 } }]);
  });

  test('drops state once, and keeps what it builds afterwards', async () => {
    await runAndStop(namedTotals);
    for (const time of [3, 4]) {
      feed.push(reading('a', time));
      await runAndStop(namedTotals, { dropState: ['totals'] });
    }
    expect(output.values.slice(2)).toEqual(['a=1', 'a=2']);
  });

  test('finds a source by its id when another is put before it, and refuses to guess without', async () => {
    const added = new Feed(reading('new', 1));
    const edited = (id?: string) =>
      defineJob('test', ({ source, sink }) => {
        sink(
          source(feedSource(added), { id: id && 'added' }),
          callbackSink(() => {}),
        );
        sink<unknown>(namedTotals(source(feedSource(feed), { id })), output);
      });
    await runAndStop(namedTotals);
    await expect(run(edited(), options()).done).rejects.toThrow(/might reach the wrong one.*id: "source#1"/);
    feed.push(reading('a', 3)).end();
    added.end();
    await run(edited('source#1'), options()).done;
    expect(output.values).toEqual(['a=1', 'b=1', 'a=2']);
  });
});
