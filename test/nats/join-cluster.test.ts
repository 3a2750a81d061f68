import { keyBy, mapValues, processingTime, processKeyed } from 'millrace';
import { defineJob } from 'millrace/actors';
import { clusterStatus, jetStreamSink, jetStreamSource } from 'millrace/nats';
import { expect, test, vi } from 'vitest';
import { PATIENCE, range } from '../../transports/src/nats/server.support.ts';
import { ascending, join, nats, newPipe, runningOn } from './in-process.support.ts';

test('two nodes each handle a fair share of the keys, and each reports the whole job', async () => {
  const { job, feed, read } = await newPipe();
  const [a, b] = [
    join(job(() => 'a')),
    join(
      job(() => 'b'),
      { connection: nats.admin.js.connection },
    ),
  ];
  await runningOn(a, a, b);
  await runningOn(b, a, b);
  await feed(range(1000));
  const handledByA = (await read<string>(1000)).filter((node) => node === 'a').length;
  expect(handledByA).toBeGreaterThan(400);
  expect(handledByA).toBeLessThan(600);
  for (const node of [a, b]) {
    await vi.waitFor(() => expect(node.metrics().recordsOut).toBe(1000), PATIENCE);
    const { id } = await node.checkpoint();
    expect((await node.checkpoint()).id).toBeGreaterThan(id);
  }
  await Promise.all([a.leave(), b.leave()]);
  expect([a.metrics().status, b.metrics().status]).toEqual(['stopped', 'stopped']);
});

test('a bounded job finishes on every node, stays finished, and runs again only when fresh', async () => {
  const { name, job, feed, read } = await newPipe();
  const bounded = job((number) => number, { bounded: true });
  await feed(range(100));
  await Promise.all([join(bounded).done, join(bounded).done]);
  const again = join(bounded);
  await again.done;
  expect(again.metrics().status).toBe('finished');
  expect(ascending(await read(100))).toEqual(range(100));
  expect(await clusterStatus(name, { servers: nats.server.url })).toMatchObject({
    status: 'finished',
    nodes: [],
  });
  await join(bounded, { fresh: true }).done;
  expect(ascending((await read(200)).slice(100))).toEqual(range(100));
});

test('a rolling deploy switches once, past halfway, and never mixes versions', async () => {
  const { job, feed, read } = await newPipe();
  const start = (version: string) => join(job(() => version, { version }));
  const [old1, old2] = [start('old'), start('old')];
  await runningOn(old1, old1, old2);
  const new1 = start('new');
  await vi.waitFor(() => expect(new1.log.join()).toContain('Standing by'), PATIENCE);
  await old1.leave();
  await feed(range(100));
  await read(100);
  const new2 = start('new');
  await runningOn(new1, new1, new2);
  await feed(range(100));
  expect(await read(200)).toEqual([...range(100).map(() => 'old'), ...range(100).map(() => 'new')]);
  await old2.leave();
});

test("jobs with awkward names do not see each other's messages", async () => {
  const pipes = await Promise.all(['a', 'a.nodes', 'a.>', 'a >', '*'].map((name) => newPipe(name)));
  const nodes = pipes.map(({ name, job }) => [join(job(() => name)), join(job(() => name))] as const);
  for (const [index, { name, feed, read }] of pipes.entries()) {
    await runningOn(nodes[index]![0], ...nodes[index]!);
    await feed(range(20));
    expect(await read(20)).toEqual(range(20).map(() => name));
  }
});

test("a record and a key's state of 5 MiB cross the cluster and a restore whole", async () => {
  const { name, input, output, feed, read } = await newPipe();
  const big = (number: number): string => String(number).repeat(5 * 2 ** 20);
  const job = defineJob(name, ({ source, sink }) => {
    const checks = source(jetStreamSource<number>({ stream: input })).pipe(
      processingTime(),
      mapValues((number) => ({ number, text: big(number) })),
      keyBy(({ number }) => number),
      processKeyed({
        state: () => ({ text: '' }),
        onRecord({ number, text }, { state }) {
          const kept = state.text;
          state.text = text;
          return [`record ${text === big(number)}, state ${kept === big(number)}`];
        },
      }),
    );
    sink(checks, jetStreamSink({ stream: output, subject: `${output}.out` }));
  });
  const [a, b] = [join(job), join(job)];
  await runningOn(a, a, b);
  await feed(range(4));
  await read(4);
  await Promise.all([a.leave(), b.leave()]);
  join(job, { parallelism: 3 });
  await feed(range(4));
  const expected = ['false', 'true'].flatMap((state) => range(4).map(() => `record true, state ${state}`));
  expect(await read(8)).toEqual(expected);
});

test('with slow user code and full queues, checkpoints keep completing and a node can leave', async () => {
  const { job, feed, read } = await newPipe();
  const slow = job((number) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    return number;
  });
  await feed(range(30_000));
  const [a, b] = [join(slow), join(slow)];
  await runningOn(a, a, b);
  await read(1);
  await a.checkpoint();
  await a.checkpoint();
  await Promise.all([a.leave(), b.leave()]);
  const committed = ascending(await read(1));
  expect(committed).toEqual(range(committed.length));
  expect(committed.length).toBeLessThan(30_000);
});
