import { setTimeout as sleep } from 'node:timers/promises';
import { RetentionPolicy } from '@nats-io/jetstream';
import { headers } from '@nats-io/nats-core';
import { expect, onTestFinished, test } from 'vitest';
import { jetStreamSource, type JetStreamSourceOptions } from './jetstream-source.ts';
import { Admin, ownServer, range, sharedServer, testContext } from './server.support.ts';

const nats = sharedServer();

/** Drives one split of the source as a job would. */
async function open(options: JetStreamSourceOptions<unknown>, position?: unknown, splitIndex = 0) {
  const source = jetStreamSource({ servers: nats.server.url, ...options });
  const context = testContext();
  const split = (await source.splits!({ ...context, saved: [], splitsChanged() {} }))[splitIndex]!;
  const reader = await source.open({ ...context, split, position: position ?? split.start });
  onTestFinished(async () => reader.close!());
  const positions: unknown[] = [];
  const take = async (count = Infinity): Promise<unknown[]> => {
    const values: unknown[] = [];
    while (values.length < count) {
      const batch = await reader.read(1000);
      if (batch === undefined) break;
      values.push(...batch.items.map((item) => source.decode!(item)));
      positions.push(...batch.items.map((_, index) => batch.positionAfter!(index + 1)));
    }
    return values;
  };
  return { reader, take, positions, log: context.logger.lines };
}

async function streamOf(values: unknown[]): Promise<string> {
  const stream = await nats.admin.addStream();
  await nats.admin.publish(`${stream}.a`, values);
  return stream;
}

test('a bounded read ends where the stream ended at first, also when resumed from any position', async () => {
  const stream = await streamOf(range(5000));
  const first = await open({ stream, bounded: true });
  await nats.admin.publish(`${stream}.a`, ['later']);
  expect(await first.take()).toEqual(range(5000));
  for (const read of [1, 4999, 5000]) {
    const resumed = await open({ stream, bounded: true }, first.positions[read - 1]);
    expect(await resumed.take()).toEqual(range(5000 - read, read));
  }
});

test('a bounded read of nothing ends', async () => {
  expect(await (await open({ stream: await streamOf([]), bounded: true })).take()).toEqual([]);
  const stream = await streamOf([1]);
  expect(await (await open({ stream, subjects: `${stream}.b`, bounded: true })).take()).toEqual([]);
});

test('reads messages that together exceed a pull', async () => {
  const values = range(12).map((index) => String(index % 10).repeat(900_000));
  const read = await (await open({ stream: await streamOf(values), bounded: true })).take();
  expect(read.map((value, index) => value === values[index])).toEqual(values.map(() => true));
});

test('filters by one subject or several, in one order or split by subject', async () => {
  const stream = await nats.admin.addStream();
  for (const index of range(9)) await nats.admin.publish(`${stream}.${'abc'[index % 3]}.x`, [index]);
  const subjects = [`${stream}.a.>`, `${stream}.b.*`];
  expect(await (await open({ stream, bounded: true, subjects: subjects[0] })).take()).toEqual([0, 3, 6]);
  expect(await (await open({ stream, bounded: true, subjects })).take()).toEqual([0, 1, 3, 4, 6, 7]);
  const second = await open({ stream, bounded: true, subjects, splitBySubject: true }, undefined, 1);
  expect(await second.take()).toEqual([1, 4, 7]);
});

test('starts at a sequence, at a time, or with new messages', async () => {
  const stream = await streamOf([1, 2, 3]);
  await sleep(5);
  const between = new Date();
  await nats.admin.publish(`${stream}.a`, [4, 5]);
  expect(await (await open({ stream, bounded: true, startAt: 3 })).take()).toEqual([3, 4, 5]);
  expect(await (await open({ stream, bounded: true, startAt: between })).take()).toEqual([4, 5]);
  await expect(open({ stream, startAt: 7 })).rejects.toThrow('ends at sequence 5');
  const live = await open({ stream, startAt: 'new' });
  await nats.admin.publish(`${stream}.a`, [6]);
  expect(await live.take(1)).toEqual([6]);
});

test("gives decode the payload and the message's subject, sequence and headers", async () => {
  const stream = await nats.admin.addStream();
  const region = headers();
  region.set('Region', 'eu');
  await nats.admin.js.client.publish(`${stream}.a`, 'k,1', { headers: region });
  const { take } = await open({
    stream,
    decode: (raw, message) => [
      raw.toString(),
      message.subject,
      message.sequence,
      message.headers?.get('Region'),
    ],
  });
  expect(await take(1)).toEqual([['k,1', `${stream}.a`, 1, ['eu']]]);
});

test('input that retention removed is an error, or on request a warning', async () => {
  const stream = await nats.admin.addStream({ max_msgs: 10 });
  await nats.admin.publish(`${stream}.a`, range(50, 1));
  expect(await (await open({ stream, bounded: true })).take()).toEqual(range(10, 41));
  const loss = `Retention has removed messages 5 to 40 of the stream ${stream}`;
  await expect((await open({ stream }, { sequence: 4 })).take()).rejects.toThrow(loss);
  const skipping = await open({ stream, removed: 'skip' }, { sequence: 4 });
  expect(await skipping.take(10)).toEqual(range(10, 41));
  expect(skipping.log).toEqual([expect.stringContaining(loss)]);
});

test('warns of a message deleted in the middle, and fails when retention overtakes a slow reader', async () => {
  const stream = await streamOf(range(10_000));
  const { streams } = nats.admin.js.manager;
  await streams.deleteMessage(stream, 2, false);
  const { take, log } = await open({ stream });
  expect((await take(2)).slice(0, 2)).toEqual([0, 2]);
  expect(log).toEqual([expect.stringContaining(`Message 2 of the stream ${stream} was deleted`)]);
  await streams.purge(stream, { seq: 9000 });
  await expect(take()).rejects.toThrow(/Retention has removed messages \d+ to 8999/);
});

test('a stream that was replaced is an error, whether it is shorter or longer', async () => {
  const stream = await streamOf([1, 2, 3]);
  const { take, positions } = await open({ stream });
  await take(3);
  await nats.admin.js.manager.streams.delete(stream);
  await nats.admin.addStream({ name: stream });
  await expect((await open({ stream }, positions[2])).take()).rejects.toThrow(
    'ends at sequence 0: it was replaced',
  );
  await nats.admin.publish(`${stream}.a`, range(5));
  await expect((await open({ stream }, positions[2])).take()).rejects.toThrow('another message there');
});

test('carries on through a server restart, and is not caught up meanwhile', async () => {
  const server = await ownServer();
  const admin = await Admin.connect(server.url);
  onTestFinished(() => admin.close());
  const stream = await admin.addStream();
  await admin.publish(`${stream}.a`, range(3));
  const { take, reader } = await open({ stream, servers: server.url });
  expect(await take(3)).toEqual(range(3));
  await server.kill();
  const rest = take(3);
  await expect.poll(() => reader.caughtUp!(), { timeout: 30_000 }).toBe(false);
  await server.start();
  await admin.lastSequence(stream);
  await admin.publish(`${stream}.a`, range(3, 3));
  expect(await rest).toEqual(range(3, 3));
});

test('says what is wrong with a stream or with its options', async () => {
  await expect(open({ stream: 'NONE' })).rejects.toThrow('The JetStream stream NONE does not exist');
  await expect(open({ stream: await streamOf([]), subjects: 'typo.>' })).rejects.toThrow(
    'can hold no message on',
  );
  const queue = await nats.admin.addStream({ retention: RetentionPolicy.Workqueue });
  await expect(open({ stream: queue })).rejects.toThrow('cannot be replayed');
  expect(() => jetStreamSource({ stream: 'a.b' })).toThrow("must be a stream's name");
  expect(() => jetStreamSource({ stream: 'A', startAt: 0 })).toThrow('startAt must be');
  expect(() => jetStreamSource({ stream: 'A', subjects: ['a.*', '*.b'], splitBySubject: true })).toThrow(
    'overlap',
  );
});
