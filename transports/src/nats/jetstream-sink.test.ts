import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { nanos } from '@nats-io/nats-core';
import { expect, onTestFinished, test } from 'vitest';
import type { CommitterContext, CommittingSink } from '#core';
import { Proxy } from '../../../scripts/nats-proxy.ts';
import { startNatsCluster } from '../../../scripts/nats-server.ts';
import { jetStreamSink, type JetStreamSinkOptions } from './jetstream-sink.ts';
import { packMessages, unpackMessages } from './outgoing.ts';
import { Admin, range, sharedServer, testContext } from './server.support.ts';

const nats = sharedServer();
const START = { sequence: 0 };

/** The attempts of one run of a job, each with its committer. */
function newRun(
  stream: string,
  options: Partial<JetStreamSinkOptions<unknown>> = {},
  job: string = randomUUID(),
) {
  const sink = jetStreamSink({
    servers: nats.server.url,
    stream,
    subject: `${stream}.out`,
    ...options,
  }) as CommittingSink<unknown>;
  const runId = randomUUID();
  let attempt = 0;
  return async (context: Partial<CommitterContext> = {}) => {
    attempt++;
    const defaults = { id: 'sink', position: START, recovering: attempt > 1, fresh: false, runId, attempt };
    const committer = await sink.open({ ...testContext(job), ...defaults, ...context });
    onTestFinished(async () => committer.close!());
    /** A function among the parts is a step to take at that point. */
    return async (id: string, from: unknown, ...steps: (unknown[] | (() => unknown))[]) => {
      async function* parts(): AsyncGenerator<Uint8Array> {
        for (const step of steps) {
          if (Array.isArray(step)) yield sink.encode(step);
          else await step();
        }
      }
      return committer.commit({ id, from, parts: parts(), bytes: 0 });
    };
  };
}

/** Enough messages that the sink publishes them before it asks for the next part. */
const RUN = range(512);

function crash(): never {
  throw new Error('killed');
}

/** Publishes `'noise'` as fast as it is acknowledged, until the returned function is called. */
function startNoise(subject: string, publishers: number, pauseTrips: number): () => Promise<unknown> {
  let running = true;
  const loops = range(publishers).map(async () => {
    while (running) {
      await nats.admin.publish(subject, ['noise']);
      // Counted in round trips, so that the pauses stay as useful to the sink on a slow machine.
      for (let trip = 0; trip < pauseTrips; trip++) await nats.admin.lastSequence(subject.split('.')[0]!);
    }
  });
  return () => {
    running = false;
    return Promise.all(loops);
  };
}

test('a commit that was cut short, or had finished, is completed once, long after the duplicate window', async () => {
  const stream = await nats.admin.addStream({ duplicate_window: nanos(100) });
  const attempt = newRun(stream);
  await expect((await attempt())('t1', START, range(700), crash)).rejects.toThrow('killed');
  await sleep(300);
  await (
    await attempt()
  )('t1', START, range(700), range(300, 700));
  await sleep(300);
  const commit = await attempt();
  await commit('t2', await commit('t1', START, range(700), range(300, 700)), [1000]);
  expect(await nats.admin.readAll(stream)).toEqual(range(1001));
});

test("another program's messages, and an earlier run's, never count as committed", async () => {
  const stream = await nats.admin.addStream();
  await (
    await newRun(stream, {}, 'anew')()
  )('t1', START, [1, 2]);
  const attempt = newRun(stream, {}, 'anew');
  await expect((await attempt())('t1', START, RUN, crash)).rejects.toThrow('killed');
  await nats.admin.publish(`${stream}.out`, ['other', 2]);
  await (
    await attempt()
  )('t1', START, RUN, [2, 3]);
  expect(await nats.admin.readAll(stream)).toEqual([1, 2, ...RUN, 'other', 2, 2, 3]);
});

test.each([
  ['now and then on the same subject', 'out', 1, 10],
  ['without pause on another subject', 'other', 8, 0],
])(
  'stays exact and in order while another program publishes %s',
  async (_, subject, publishers, pauseTrips) => {
    const stream = await nats.admin.addStream();
    const stopNoise = startNoise(`${stream}.${subject}`, publishers, pauseTrips);
    await (await newRun(stream)())('t1', START, range(600)).finally(stopNoise);
    const values = await nats.admin.readAll(stream);
    expect(values.filter((value) => value !== 'noise')).toEqual(range(600));
    expect(values.length).toBeGreaterThan(600);
  },
);

test('a committer that wakes after its successor writes nothing', async () => {
  const stream = await nats.admin.addStream();
  const attempt = newRun(stream);
  const takeOver = async (): Promise<void> => {
    const commit = await attempt();
    await commit('t2', await commit('t1', START, RUN, [512]), [513]);
  };
  await expect((await attempt())('t1', START, RUN, takeOver, [512])).rejects.toThrow('A newer attempt');
  expect(await nats.admin.readAll(stream)).toEqual(range(514));
});

test('publishes whose acknowledgements were lost are not repeated', async () => {
  const stream = await nats.admin.addStream();
  const proxy = await Proxy.to(nats.server.port);
  onTestFinished(() => proxy.close());
  const loseNextAnswer = (): void => {
    proxy.passes = () => {
      proxy.passes = undefined;
      proxy.reset();
      return false;
    };
  };
  await (
    await newRun(stream, { servers: proxy.url })()
  )('t1', START, RUN, loseNextAnswer, range(500, 512));
  expect(await nats.admin.readAll(stream)).toEqual(range(1012));
});

test('a finished commit stays finished when retention has removed it', async () => {
  const stream = await nats.admin.addStream();
  const attempt = newRun(stream);
  await (
    await attempt()
  )('t1', START, [1, 2]);
  await nats.admin.js.manager.streams.purge(stream);
  expect(await (await attempt())('t1', START, [1, 2])).toEqual({ sequence: 2 });
  expect(await nats.admin.readAll(stream)).toEqual([]);
});

test.each([
  ['fail', 'may belong to it have been removed'],
  ['own', [512]],
  ['foreign', range(513)],
] as const)(
  "when part of an unfinished commit was removed, removed: '%s' decides",
  async (removed, expected) => {
    const stream = await nats.admin.addStream();
    const attempt = newRun(stream, { removed });
    await expect((await attempt())('t1', START, RUN, crash)).rejects.toThrow('killed');
    await nats.admin.js.manager.streams.purge(stream);
    const result = (await attempt())('t1', START, RUN, [512]).then(() => nats.admin.readAll(stream));
    if (typeof expected === 'string') await expect(result).rejects.toThrow(expected);
    else expect(await result).toEqual(expected);
  },
);

test('two racing committers store each message once on a replicated stream', async () => {
  const servers = await startNatsCluster();
  for (const server of servers) onTestFinished(() => server.stop());
  const admin = await Admin.connect(servers.map(({ url }) => url).join());
  onTestFinished(() => admin.close());
  const stream = await admin.addStream({ num_replicas: 3 });
  const attempt = newRun(stream, { servers: admin.servers });
  const [older, newer] = [await attempt(), await attempt()];
  await Promise.all([older('t1', START, range(3000)).catch(() => {}), newer('t1', START, range(3000))]);
  expect(await admin.readAll(stream)).toEqual(range(3000));
});

test("takes each value's subject from a function, and refuses one that is no subject", async () => {
  const stream = await nats.admin.addStream();
  const commit = await newRun(stream, { subject: (value) => `${stream}.${String(value)}` })();
  const position = await commit('t1', START, ['a', 'b']);
  expect((await nats.admin.js.manager.streams.getMessage(stream, { seq: 2 }))?.subject).toBe(`${stream}.b`);
  await expect(commit('t2', position, ['a b\r\n'])).rejects.toThrow('is not a subject to publish to');
});

test('says what is wrong with the stream, the subject or a message', async () => {
  const stream = await nats.admin.addStream();
  await expect(newRun('NONE')()).rejects.toThrow('The JetStream stream NONE does not exist');
  await expect(newRun(stream, { subject: 'typo' })()).rejects.toThrow('does not take the subject typo');
  await expect(newRun(stream)({ position: { sequence: 9 } })).rejects.toThrow('it was replaced');
  const commit = await newRun(stream)();
  await expect(commit('t1', START, ['x'.repeat(2 ** 20)])).rejects.toThrow("Raise the server's max_payload");
  await expect(commit('t1', START, [undefined])).rejects.toThrow('undefined was not encoded');
});

test('pending output in the first stored format still opens', () => {
  const stored = Buffer.from('01030002000000612e627b7d', 'hex');
  expect(unpackMessages(stored)).toEqual([{ subject: 'a.b', payload: Buffer.from('{}') }]);
  expect(packMessages(unpackMessages(stored))).toEqual(stored);
  expect(() => unpackMessages(Buffer.from([2]))).toThrow('Upgrade millrace');
});
