// How much is under way, and what happens when something is slow or lost.
import { eventTime, keyBy, mapAsync, mapValues, tapValues, tumblingWindow, union } from 'millrace';
import { callbackSink, defineJob, iterableSource, memoryStore, memoryTransport } from 'millrace/actors';
import type { Transport } from 'millrace/actors';
import { collectSink } from 'millrace/testing';
import type { Observable } from 'rxjs';
import { beforeEach, describe, expect, test } from 'vitest';
import { decodeFrame } from '../../actors/src/wire/frame-codec.ts';
import { endless, eventually, Feed, feedSource, GlassStore, jobOf, keyed } from './helpers.support.ts';
import { range, reading, run, sums, type Reading } from './helpers.support.ts';
import { VirtualTime } from './virtual-time.support.ts';

let time: VirtualTime;
beforeEach(() => void (time = new VirtualTime()));

const shuffled = (input: Observable<number>) =>
  input.pipe(
    eventTime((index) => index),
    keyBy((index) => index % 7),
  );
const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

describe('without checkpoints', () => {
  test('every kind of sink writes at once', async () => {
    const [committed, called] = [collectSink<number>(), [] as number[]];
    const job = defineJob('at once', ({ source, sink }) => {
      const numbers = shuffled(source(feedSource(new Feed(1))));
      sink(numbers, committed);
      sink(
        numbers,
        callbackSink((value) => called.push(value), { delivery: 'afterCheckpoint' }),
      );
      sink(
        numbers,
        callbackSink((value) => called.push(value)),
      );
    });
    const handle = time.run(job);
    await time.advance(10);
    expect([committed.values, called]).toEqual([[1], [1, 1]]);
    await expect(handle.checkpoint()).rejects.toThrow(/takes no checkpoints/);
  });

  test('a failure ends the job, since a replay would double output', async () => {
    const feed = new Feed(1);
    const job = jobOf(
      feedSource(feed),
      shuffled,
      callbackSink(() => Promise.reject(new Error('refused'))),
    );
    await expect(time.until(time.run(job, { restart: { attempts: 5 } }).done)).rejects.toThrow(/refused/);
    expect(feed.opened).toBe(1);
  });
});

test.each(['atLeastOnce', 'afterCheckpoint'] as const)(
  'a slow %s sink slows the source, and what is queued does not grow',
  async (delivery) => {
    let written = 0;
    const padded = (input: Observable<number>) =>
      shuffled(input).pipe(mapValues((index) => String(index).padEnd(1000)));
    const slowly = callbackSink(() => (++written % 10 === 0 ? time.sleep(50) : undefined), { delivery });
    const handle = time.run(jobOf(iterableSource(endless), padded, slowly), { parallelism: 2 });
    for (const ms of [2000, 18_000]) {
      await time.advance(ms);
      expect(handle.metrics().recordsIn - written).toBeLessThan(1000);
    }
    expect(written).toBeGreaterThan(3000);
    expect(handle.metrics().stages[0]!.subtasks[0]!.backpressure).toBeGreaterThan(0.5);
    await time.until(handle.cancel());
  },
);

test('a slow exactly-once sink gets early checkpoints, and its uncommitted output does not grow', async () => {
  let written = 0;
  const padded = (input: Observable<number>) =>
    shuffled(input).pipe(mapValues((index) => String(index).padEnd(1000)));
  const slowly = callbackSink(() => (++written % 100 === 0 ? time.sleep(100) : undefined), {
    delivery: 'afterCheckpoint',
  });
  const handle = time.run(jobOf(iterableSource(endless), padded, slowly), {
    checkpoints: { every: '1h' },
    channels: { credit: 500 },
  });
  for (const _ of range(3)) {
    await time.advance(10_000);
    expect(handle.metrics().recordsIn - written).toBeLessThan(8000);
  }
  expect(written).toBeGreaterThan(20_000);
  await time.until(handle.cancel());
});

test('a store that stalls while output piles up stops the source, until it is back', async () => {
  const store = new GlassStore();
  const stall = time.sleep(20_000);
  store.overrides.put = async (name, bytes) => {
    if (name.endsWith('output')) await stall;
    return store.plain.put(name, bytes);
  };
  const padded = (input: Observable<number>) =>
    shuffled(input).pipe(mapValues((index) => String(index).padEnd(500)));
  const output = collectSink<string>();
  const handle = time.run(jobOf(range(30_000), padded, output), { checkpoints: { store, every: '1m' } });
  await time.advance(19_000);
  expect(handle.metrics().recordsIn).toBeLessThan(10_000);
  await time.until(handle.done);
  expect(output.values).toHaveLength(30_000);
});

test('one watermark that closes many windows fires them only as the sink takes them', async () => {
  let [fired, written, ahead] = [0, 0, 0];
  const input = range(20_000).map((index) => reading(`k${index}`, 1));
  const pipeline = (all: Observable<Reading>) =>
    keyed(all).pipe(
      tumblingWindow(10),
      sums(),
      tapValues(() => fired++),
    );
  const slowly = callbackSink(() => {
    ahead = Math.max(ahead, fired - ++written);
    return written % 10 === 0 ? time.sleep(10) : undefined;
  });
  await time.until(time.run(jobOf(input, pipeline, slowly), { checkpoints: { every: '1s' } }).done);
  expect(written).toBe(20_000);
  expect(ahead).toBeLessThan(1000);
});

test('with user code that takes 1 ms a record, little is queued, and checkpoints and timers go on', async () => {
  let done = 0;
  const costly = (input: Observable<number>) =>
    shuffled(input).pipe(
      tapValues(() => {
        for (const until = performance.now() + 1; performance.now() < until;);
        done++;
      }),
    );
  const handle = run(jobOf(iterableSource(endless), costly, collectSink()), { checkpoints: { every: 20 } });
  let queued = 0;
  await eventually(() => {
    const { recordsIn, checkpoints } = handle.metrics();
    queued = Math.max(queued, recordsIn - done);
    expect(Math.min(checkpoints.completed * 100, done)).toBeGreaterThan(400);
  });
  await handle.stop();
  // A slower machine only makes it fewer.
  expect(queued).toBeLessThan(300);
});

describe('mapAsync', () => {
  test('drains before a barrier, and no watermark overtakes it', async () => {
    const feed = new Feed(reading('a', 1), reading('a', 2), reading('a', 15));
    const output = collectSink<string>();
    const pipeline = (input: Observable<Reading>) =>
      keyed(input).pipe(
        mapAsync((one) => time.sleep(3000 / one.time).then(() => one)),
        tumblingWindow(10),
        sums(),
      );
    const handle = time.run(jobOf(feedSource(feed), pipeline, output), { checkpoints: {} });
    await time.advance(100);
    await time.until(handle.checkpoint());
    expect(time.now).toBeGreaterThan(3000);
    expect(output.values).toEqual(['a 0..10: 2']);
  });

  test('holds the source back while it is full, and times a hung call out', async () => {
    const hung = (input: Observable<number>) =>
      shuffled(input).pipe(mapAsync(() => new Promise(() => {}), { concurrency: 2, timeout: '5s' }));
    const job = jobOf(iterableSource(endless), hung, collectSink());
    const handle = time.run(job, { checkpoints: { every: '1s' }, restart: { attempts: 0 } });
    await expect(time.until(handle.done)).rejects.toThrow(
      /mapAsync#1, key 0: a call timed out after 5000 ms/,
    );
    expect(handle.metrics().recordsIn).toBeLessThan(100);
  });

  test('names the position of the record whose call failed', async () => {
    const picky = (input: Observable<number>) =>
      shuffled(input).pipe(
        mapAsync(async (index) => (index === 4 ? Promise.reject(new Error('no 4')) : index)),
      );
    const failure = time.until(time.run(jobOf(range(10), picky, collectSink())).done);
    await expect(failure).rejects.toThrow(/mapAsync#1, key 4: no 4 \(at iterableSource, record 5\)/);
  });
});

test('a stream united with itself takes checkpoints at a credit of 1', async () => {
  const output = collectSink<number>();
  const doubled = (input: Observable<number>) => {
    const numbers = shuffled(input);
    return union(numbers, numbers.pipe(mapAsync((index) => time.sleep(2).then(() => index))));
  };
  const options = { parallelism: 3, channels: { credit: 1 }, checkpoints: { every: 5 } };
  const handle = time.run(jobOf(range(50), doubled, output), options);
  await time.until(handle.done);
  expect(ascending(output.values)).toEqual(range(100).map((index) => index >> 1));
  expect(handle.metrics().checkpoints.completed).toBeGreaterThan(5);
});

describe('a loss that no gap shows', () => {
  test.each(['batch', 'grant'])('of a %s is noticed within a second, and mended', async (lost) => {
    const inner = memoryTransport();
    let armed = false;
    const transport: Transport = {
      listen: (address, receive) => inner.listen(address, receive),
      close: () => inner.close(),
      send(address, message) {
        if (armed && decodeFrame(message).message.type === lost) armed = false;
        else inner.send(address, message);
      },
    };
    const [feed, output] = [new Feed(1), collectSink<number>()];
    const options = { transport, checkpoints: { every: Infinity }, restart: { attempts: 0, delay: 10 } };
    const handle = time.run(jobOf(feedSource(feed), shuffled, output), options);
    await time.advance(100);
    armed = true;
    feed.push(2);
    await time.advance(1000);
    expect(handle.metrics()).toMatchObject({
      restarts: 1,
      lastFailure: { message: expect.stringMatching(/was lost/) },
    });
    feed.end();
    await time.until(handle.done);
    expect(output.values).toEqual([1, 2]);
  });

  test('or a checkpoint that stalls, times out', async () => {
    let calls = 0;
    const seen: number[] = [];
    const hangsOnce = callbackSink((value) =>
      calls++ === 0 ? new Promise(() => {}) : seen.push(value as number),
    );
    const handle = time.run(jobOf([1, 2], shuffled, hangsOnce), {
      checkpoints: { store: memoryStore(), timeout: '5s' },
    });
    await time.until(handle.done);
    expect(handle.metrics()).toMatchObject({
      checkpoints: { failed: 1 },
      lastFailure: { message: expect.stringMatching(/A checkpoint took longer than 5 ?s/) },
    });
    expect(seen).toEqual([1, 2]);
  });
});
