import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { eventTime, outputTag, sideOutput } from 'millrace';
import { defineJob, iterableSource, memoryStore, runJob, type InvalidInput } from 'millrace/actors';
import {
  jetStreamSink,
  jetStreamSource,
  jetStreamStore,
  joinCluster,
  natsSink,
  natsSource,
  natsTransport,
} from 'millrace/nats';
import { fileSink } from 'millrace/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  Admin,
  ownServer,
  PATIENCE,
  range,
  recordingLogger,
} from '../../transports/src/nats/server.support.ts';
import { ascending, byValue, join, nats, newPipe } from './in-process.support.ts';

test('a job with a local file refuses to start', async () => {
  const job = defineJob('files', ({ source, sink }) =>
    sink(source(iterableSource(() => [1])), fileSink('out.jsonl')),
  );
  await expect(join(job).done).rejects.toThrow(/out\.jsonl.*only one machine.*shared: true/);
});

test('a file that is declared shared is carried on by the next coordinator', async () => {
  const { name, input, feed } = await newPipe();
  const folder = mkdtempSync(`${tmpdir()}/millrace-shared-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const job = defineJob(name, ({ source, sink }) =>
    sink(source(jetStreamSource({ stream: input })), fileSink(`${folder}/out.jsonl`, { shared: true })),
  );
  for (const count of [1, 2]) {
    const node = join(job);
    await feed([count]);
    const expected = `${range(count, 1).join('\n')}\n`;
    await vi.waitFor(() => expect(readFileSync(`${folder}/out.jsonl`, 'utf8')).toBe(expected), PATIENCE);
    await node.cancel();
  }
  rmSync(`${folder}/out.jsonl`);
  await expect(join(job).done).rejects.toThrow('out.jsonl');
  expect(existsSync(`${folder}/out.jsonl`)).toBe(false);
});

test('two sinks that share a stream take turns, and each keeps its order', async () => {
  const { name, input, output, feed, read } = await newPipe();
  const job = defineJob(name, ({ source, sink }) => {
    const numbers = source(jetStreamSource<number>({ stream: input, bounded: true }));
    for (const subject of [`${output}.a`, `${output}.b`])
      sink(numbers, jetStreamSink({ stream: output, subject }));
  });
  await feed(range(1000));
  await join(job, { checkpoints: { every: '1h' } }).done;
  expect(await read(2000)).toEqual([...range(1000), ...range(1000)]);
});

test('a message that is no JSON is shown as it was published, in the error or in a side output', async () => {
  const { name, input, output, read } = await newPipe();
  for (const payload of ['1', 'oops', Buffer.of(0xff)])
    await nats.admin.js.client.publish(`${input}.in`, payload);
  const bad = outputTag<InvalidInput>('bad');
  const job = (invalid?: typeof bad) =>
    defineJob(name, ({ source, sink }) => {
      const numbers = source(jetStreamSource<number>({ stream: input, invalid, bounded: true })).pipe(
        eventTime((number) => number),
      );
      sink(numbers.pipe(sideOutput(bad)), jetStreamSink({ stream: output, subject: `${output}.bad` }));
    });
  await expect(join(job()).done).rejects.toThrow(/cannot read "oops".*message 2/);
  await join(job(bad)).done;
  expect(await read(2)).toMatchObject([
    { raw: 'oops', position: `the stream ${input}, message 2` },
    { reason: expect.stringContaining('utf-8'), position: `the stream ${input}, message 3` },
  ]);
});

test('a cluster takes its settings from a jetStreamStore, and refuses any other store', async () => {
  const { job, feed, read } = await newPipe();
  const copy = job((number) => number);
  expect(() => join(copy, { checkpoints: { store: memoryStore() } })).toThrow('Leave checkpoints.store out');
  const store = jetStreamStore({ servers: nats.server.url, nodeName: 'lent' });
  const node = join(copy, { servers: undefined, transport: natsTransport(), checkpoints: { store } });
  await feed(range(3));
  expect(ascending(await read(3))).toEqual(range(3));
  expect(node.node).toMatch(/^lent-/);
});

test('a mistaken option throws at once, and shows no secret', () => {
  const job = defineJob('options', () => {});
  const url = 'nats://user:s3cret@127.0.0.1';
  const mistakes: [() => unknown, string][] = [
    [
      () => jetStreamSource({ stream: 'A', subject: 'a' } as never),
      'no option "subject". It takes stream, subjects',
    ],
    [() => jetStreamSource({ stream: 'A', invalid: 'ignore' as never }), 'invalid is "ignore"'],
    [() => jetStreamSink({ stream: 'A', subject: 'a', encode: 'json' as never }), 'encode is "json"'],
    [() => natsSource({ subject: 'a', pass: 's3cret' } as never), 'no option "pass"'],
    [() => natsSink({ subject: 'a', servers: 4222 as never }), 'servers must be a URL'],
    [() => natsTransport(nats.admin.js.connection as never), '{ connection }'],
    [() => jetStreamStore(url as never), 'give an object of options'],
    [() => joinCluster(job, { connection: Promise.resolve() as never }), 'await connect()'],
    [() => joinCluster(job, { connection: url as never }), 'For a URL, use servers'],
    [() => joinCluster(job, { servers: url, parallelism: 0 }), 'The parallelism is 0'],
    [() => joinCluster(job, { servers: url, lease: '1ms' }), 'at least 1000 ms'],
    [() => joinCluster({ default: job } as never), 'is no job'],
  ];
  for (const [call, message] of mistakes) {
    expect(call).toThrow(message);
    expect(call).not.toThrow('s3cret');
  }
});

test('the permissions that the manual lists are enough, and a missing one is named', async () => {
  const api = (...patterns: string[]): string[] => patterns.map((pattern) => `$JS.API.${pattern}`);
  const own = ['MILLRACE_LEASE_pay', 'MILLRACE_STATE_pay'];
  const publish = ['millrace.pay.>', 'OUT.>', '_INBOX.>', ...api('STREAM.PURGE.MILLRACE_STATE_pay')];
  publish.push(...own.flatMap((stream) => api(`STREAM.CREATE.${stream}`)));
  for (const stream of [...own, 'IN', 'OUT'])
    publish.push(...api(`STREAM.INFO.${stream}`, `STREAM.MSG.GET.${stream}`));
  for (const stream of ['IN', 'OUT']) {
    publish.push(
      ...api(`CONSUMER.CREATE.${stream}.>`, `CONSUMER.DELETE.${stream}.*`, `CONSUMER.MSG.NEXT.${stream}.*`),
    );
  }
  const subscribe = ['millrace.pay.>', '_INBOX.>'];
  const users = [
    { user: 'admin', password: 'p' },
    { user: 'job', password: 'p', permissions: { publish, subscribe } },
    {
      user: 'reader',
      password: 'p',
      permissions: { publish: publish.filter((one) => one !== 'OUT.>'), subscribe },
    },
  ];
  const { port } = await ownServer({ config: `authorization { users: ${JSON.stringify(users)} }` });
  const admin = await Admin.connect(`admin:p@127.0.0.1:${port}`);
  onTestFinished(() => admin.close());
  await Promise.all([admin.addStream({ name: 'IN' }), admin.addStream({ name: 'OUT' })]);
  await admin.publish('IN.a', range(50));
  const job = defineJob('pay', ({ source, sink }) => {
    const numbers = source(jetStreamSource<number>({ stream: 'IN', subjects: 'IN.a', bounded: true }));
    sink(byValue(numbers), jetStreamSink({ stream: 'OUT', subject: 'OUT.a' }));
  });
  await expect(join(job, { servers: `reader:p@127.0.0.1:${port}` }).done).rejects.toThrow(
    /OUT\.a.*Grant this user/,
  );
  const nodes = range(2).map(() => join(job, { servers: `job:p@127.0.0.1:${port}` }));
  await Promise.all(nodes.map(({ done }) => done));
  expect(ascending(await admin.readAll('OUT'))).toEqual(range(50));
  expect(nodes.flatMap(({ log }) => log).join()).not.toMatch(/violation/i);
});

test("on one machine, connectors use the store's connection, the store is exclusive, and a cluster carries on", async () => {
  const { name, job, feed, read } = await newPipe();
  const copy = job((number) => number);
  const options = () => ({ checkpoints: { store: jetStreamStore({ servers: nats.server.url }), every: 50 } });
  const alone = runJob(copy, options());
  await feed(range(10));
  await read(10);
  await expect(runJob(copy, { ...options(), fresh: true, logger: recordingLogger() }).done).rejects.toThrow(
    `The job ${name} is already running`,
  );
  await alone.stop();
  await feed(range(10, 10));
  join(copy);
  expect(ascending(await read(20))).toEqual(range(20));
});

test('natsSource and natsSink carry plain messages, in a job without checkpoints over natsTransport', async () => {
  const { connection } = nats.admin.js;
  const transport = natsTransport({ servers: nats.server.url });
  const job = defineJob('plain', ({ source, sink }) => {
    const numbers = byValue(source(natsSource<number>({ subject: 'plain.in.*', invalid: 'skip' })));
    sink(numbers, natsSink({ subject: (number) => `plain.out.${number}` }));
  });
  const received: string[] = [];
  connection.subscribe('plain.out.*', {
    callback: (_, message) => void received.push(`${message.subject} ${message.string()}`),
  });
  const handle = runJob(job, { transport, parallelism: 2, logger: recordingLogger() });
  onTestFinished(() => handle.cancel().finally(() => transport.close()));
  await vi.waitFor(() => expect(handle.metrics().status).toBe('running'), PATIENCE);
  for (const payload of ['1', 'not json', '\ufeff2']) connection.publish('plain.in.a', payload);
  await vi.waitFor(() => expect(received.sort()).toEqual(['plain.out.1 1', 'plain.out.2 2']), PATIENCE);
  await vi.waitFor(() => expect(handle.metrics().skippedRecords).toBe(1), PATIENCE);
});
