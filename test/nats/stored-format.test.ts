// Streams that an earlier release wrote. Never record a fixture again: add the next format's name, and run this.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { DiscardPolicy } from '@nats-io/jetstream';
import { headers } from '@nats-io/nats-core';
import { defineJob } from 'millrace/actors';
import { jetStreamSink, jetStreamSource } from 'millrace/nats';
import { keyBy, named, processingTime, processKeyed } from 'millrace';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Admin, ownServer, PATIENCE, range } from '../../transports/src/nats/server.support.ts';
import { messageAt } from '../../transports/src/nats/streams.ts';
import { join } from './in-process.support.ts';

interface Stored {
  readonly subject: string;
  readonly headers: Record<string, string>;
  readonly base64: string;
}

const FIXTURES = ['streams-v1.json'];
const READ = 6;

const job = defineJob('stored', ({ source, sink }) => {
  const totals = source(jetStreamSource<number>({ stream: 'IN' }), { id: 'in' }).pipe(
    processingTime(),
    keyBy(() => 'all'),
    processKeyed({ state: () => ({ total: 0 }), onRecord: (number, { state }) => [(state.total += number)] }),
    named('total'),
  );
  sink(totals, jetStreamSink({ stream: 'OUT', subject: 'OUT.totals' }), { id: 'out' });
});

async function newAccount(): Promise<Admin> {
  const admin = await Admin.connect((await ownServer()).url);
  onTestFinished(() => admin.close());
  await admin.addStream({ name: 'IN' });
  await admin.publish('IN.numbers', range(READ, 1));
  return admin;
}

/** The job fails halfway through a commit, because its output stream is full. */
async function record(): Promise<Stored[]> {
  const admin = await newAccount();
  await admin.addStream({ name: 'OUT', max_msgs: READ / 2, discard: DiscardPolicy.New });
  const node = join(job, { servers: admin.servers, nodeName: 'node', checkpoints: { every: '1h' } });
  await vi.waitFor(() => expect(node.metrics().recordsOut).toBe(READ), PATIENCE);
  await expect(node.leave()).rejects.toThrow('maximum messages');
  const stored: Stored[] = [];
  for (const stream of ['MILLRACE_LEASE_stored', 'MILLRACE_STATE_stored', 'OUT']) {
    for (const sequence of range(await admin.lastSequence(stream), 1)) {
      const message = await messageAt(admin.js, stream, sequence);
      if (message === null) continue;
      const own = message.header.keys().filter((name) => name.startsWith('Millrace-'));
      stored.push({
        subject: message.subject,
        headers: Object.fromEntries(own.map((name) => [name, message.header.get(name)])),
        base64: Buffer.from(message.data).toString('base64'),
      });
    }
  }
  return stored;
}

async function restore(admin: Admin, messages: Stored[]): Promise<void> {
  await admin.addStream({ name: 'OUT' });
  await admin.addStream({ name: 'MILLRACE_LEASE_stored', subjects: ['millrace.stored.lease'] });
  await admin.addStream({ name: 'MILLRACE_STATE_stored', subjects: ['millrace.stored.state.>'] });
  // The input that the job has read was stored at another time, which would show it to be another stream.
  await admin.js.manager.streams.purge('IN');
  for (const message of messages) {
    const own = headers();
    for (const [name, value] of Object.entries(message.headers)) own.set(name, value);
    await admin.js.client.publish(message.subject, Buffer.from(message.base64, 'base64'), { headers: own });
  }
}

test.each(FIXTURES)('a cluster completes the commit in %s, and carries on from its state', async (name) => {
  const file = new URL(name, import.meta.url);
  if (!existsSync(file)) {
    writeFileSync(file, `${JSON.stringify(await record(), null, 2)}\n`);
    expect.fail(`${name} was missing, and has been recorded.`);
  }
  const admin = await newAccount();
  await restore(admin, JSON.parse(readFileSync(file, 'utf8')) as Stored[]);
  await admin.publish('IN.numbers', [7]);
  join(job, { servers: admin.servers });
  await vi.waitFor(
    async () => expect(await admin.readAll('OUT')).toEqual([1, 3, 6, 10, 15, 21, 28]),
    PATIENCE,
  );
});
