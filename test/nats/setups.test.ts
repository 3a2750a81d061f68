import { defineJob, iterableSource, runJob } from 'millrace/actors';
import {
  jetStreamSink,
  jetStreamSource,
  jetStreamStore,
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
