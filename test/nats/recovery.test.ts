import { callbackSink, defineJob } from 'millrace/actors';
import { jetStreamSource } from 'millrace/nats';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Proxy } from '../../scripts/nats-proxy.ts';
import { PATIENCE, range } from '../../transports/src/nats/server.support.ts';
import { ascending, join, lossyConnection, nats, newPipe, runningOn } from './in-process.support.ts';

test('the count of failures carries over to the next coordinator, and a mended job carries on', async () => {
  const { job, feed, read } = await newPipe();
  let throws = 0;
  const broken = job((number) => {
    if (number !== 5) return number;
    throw new Error(`throw ${++throws}`);
  });
  const restart = { attempts: 2, delay: 400 };
  const first = join(broken, { restart });
  await runningOn(first, first);
  const others = [join(broken, { restart }), join(broken, { restart })];
  await runningOn(first, first, ...others);
  await feed(range(10));
  await vi.waitFor(() => expect([throws, first.metrics().status]).toEqual([2, 'restarting']), PATIENCE);
  await vi.waitFor(async () => {
    const lease = await nats.admin.js.manager.streams.getMessage(`MILLRACE_LEASE_${broken.name}`, {
      last_by_subj: '>',
    });
    expect(lease!.string()).toContain('\\"count\\":2');
  }, PATIENCE);
  await first.cancel();
  for (const node of others) await expect(node.done).rejects.toThrow('throw 3');
  join(job((number) => number));
  expect(ascending(await read(10))).toEqual(range(10));
});

test("malformed messages on all of the job's subjects are reported, and change nothing", async () => {
  const { name, job, feed, read } = await newPipe();
  const { connection } = nats.admin.js;
  const subjects = new Set<string>();
  const spy = connection.subscribe(`millrace.${name}.>`, {
    callback: (_, { subject }) => void subjects.add(subject),
  });
  const publishGarbage = async (): Promise<void> => {
    for (const subject of subjects) {
      for (const garbage of ['', 'null', '{"id":7}', '\u0001\u00ff\u00ff'])
        connection.publish(subject, garbage);
    }
    await nats.admin.publish(`millrace.${name}.state.last`, [0]);
  };
  const copy = job((number) => number);
  const [a, b] = [join(copy), join(copy)];
  await runningOn(a, a, b);
  await feed(range(10));
  await read(10);
  await publishGarbage();
  await feed(range(10, 10));
  await read(20);
  await Promise.all([a.leave(), b.leave()]);
  spy.unsubscribe();
  await publishGarbage();
  const later = join(copy);
  await feed(range(10, 20));
  expect(ascending(await read(30))).toEqual(range(30));
  const reportOf = (place: string) => expect.stringContaining(`malformed message ${place}`);
  expect(a.log).toContainEqual(reportOf('among the heartbeats'));
  expect(a.log).toContainEqual(reportOf(`at ${name}.node.`));
  // Of the first two, only the holder of the lease is sure to meet what lies on it.
  expect(later.log).toContainEqual(reportOf(`on millrace.${name}.lease`));
});

test("strays on the lease's subject are passed over, while the job runs and while it rests", async () => {
  const { name, job, feed, read } = await newPipe();
  const copy = job((number) => number);
  const stray = () => nats.admin.js.client.publish(`millrace.${name}.lease`, '{"format":1,"epoch":0}');
  const node = join(copy);
  await feed(range(10));
  await read(10);
  await stray();
  await node.leave();
  expect(node.log).toContainEqual(expect.stringContaining(`malformed message on millrace.${name}.lease`));
  const { stream, seq } = await stray().then(stray);
  await nats.admin.js.manager.streams.deleteMessage(stream, seq);
  join(copy);
  await feed(range(10, 10));
  expect(ascending(await read(20))).toEqual(range(20));
});

test('strays that push the last checkpoint out are an error, and never a new start', async () => {
  const { name, job } = await newPipe();
  const node = join(job((number) => number));
  await node.checkpoint();
  await node.leave();
  await nats.admin.publish(`millrace.${name}.lease`, range(256));
  await expect(join(job((number) => number)).done).rejects.toThrow("pushed the job's last checkpoint out");
});

test.each(['batch', 'grant'])(
  'a last %s that is lost, with no gap to show for it, is recovered',
  async (type) => {
    const { job, feed, read } = await newPipe();
    const { connection, dropNext } = await lossyConnection();
    const options = { connection, checkpoints: { every: '1h' }, channels: { credit: 1 } };
    const [a, b] = [
      join(
        job((number) => number),
        options,
      ),
      join(
        job((number) => number),
        options,
      ),
    ];
    await runningOn(a, a, b);
    const { attempt } = a.metrics();
    dropNext(type);
    await feed(range(20));
    await vi.waitFor(() => expect(a.metrics().attempt).toBeGreaterThan(attempt), PATIENCE);
    expect(a.metrics().lastFailure?.message).toContain('was lost on the way');
    await vi.waitFor(async () => {
      await a.checkpoint();
      expect(ascending(await read(0))).toEqual(range(20));
    }, PATIENCE);
  },
);

test('a callback that a takeover repeats gets the same commit id, and the loss shows in the metrics', async () => {
  const { name, input, feed } = await newPipe();
  const calls: unknown[] = [];
  let release!: () => void;
  const hung = new Promise<void>((resolve) => (release = resolve));
  const notify = (_: number, commit: unknown) => (calls.push(commit) === 1 ? hung : undefined);
  const job = defineJob(name, ({ source, sink }) =>
    sink(
      source(jetStreamSource<number>({ stream: input })),
      callbackSink(notify, { delivery: 'afterCheckpoint' }),
    ),
  );
  const proxy = await Proxy.to(nats.server.port);
  onTestFinished(() => proxy.close());
  const first = join(job, { servers: proxy.url });
  await feed([7]);
  await vi.waitFor(() => expect(calls).toHaveLength(1), PATIENCE);
  await proxy.close();
  const second = join(job);
  await vi.waitFor(
    () => expect(calls).toEqual([{ commitId: expect.any(String), index: 0 }, calls[0]]),
    PATIENCE,
  );
  await runningOn(second, second);
  expect(second.metrics()).toMatchObject({ restarts: 1, lastFailure: { node: first.node } });
  release();
});

test('input that retention has deleted ends the job with a clear message', async () => {
  const { input, job, feed, read } = await newPipe();
  const node = join(job((number) => number));
  await feed(range(10));
  await read(10);
  await node.leave();
  await feed(range(10));
  await nats.admin.js.manager.streams.purge(input, { seq: 15 });
  await expect(join(job((number) => number)).done).rejects.toThrow('Retention has removed messages 11 to 14');
});

test('the next run completes a last commit that was cut short', async () => {
  const { output, job, feed, read } = await newPipe();
  const bounded = job((number) => number, { bounded: true });
  await feed(range(3000));
  const proxy = await Proxy.to(nats.server.port);
  onTestFinished(() => proxy.close());
  proxy.passes = (chunk) => {
    if (chunk.includes(`{"stream":"${output}"`)) proxy.cut();
    return true;
  };
  join(bounded, { servers: proxy.url, lease: '1s', checkpoints: { every: '1h' } });
  expect((await read(1)).length).toBeLessThan(3000);
  await join(bounded, { lease: '1s' }).done;
  proxy.reset();
  expect(ascending(await read(3000))).toEqual(range(3000));
});

test('a checkpoint whose pointer landed unacknowledged can be restored', async () => {
  const { name, job, feed, read } = await newPipe();
  const copy = job((number) => number);
  const proxy = await Proxy.to(nats.server.port);
  onTestFinished(() => proxy.close());
  const node = join(copy, { servers: proxy.url, checkpoints: { every: '1h' } });
  await feed(range(10));
  await vi.waitFor(() => expect(node.metrics().recordsOut).toBe(10), PATIENCE);
  proxy.passes = (chunk) => {
    if (chunk.includes(`{"stream":"MILLRACE_LEASE_${name}"`)) proxy.passes = undefined;
    return proxy.passes !== undefined;
  };
  await node.checkpoint();
  expect(proxy.passes).toBeUndefined();
  await node.cancel();
  join(copy);
  await feed(range(10, 10));
  expect(ascending(await read(20))).toEqual(range(20));
});
