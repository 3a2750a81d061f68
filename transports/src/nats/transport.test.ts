import { headers } from '@nats-io/nats-core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Proxy } from '../../../scripts/nats-proxy.ts';
import { describeTransportContract } from '../memory/contract.support.ts';
import { FRAGMENT_HEADER, Reassembler, split } from './fragments.ts';
import { ownServer, PATIENCE, recordingLogger, sharedServer } from './server.support.ts';
import { natsTransport } from './transport.ts';

const nats = sharedServer();

describeTransportContract('natsTransport', () => ({
  near: natsTransport({ servers: nats.server.url }),
  far: natsTransport({ servers: nats.server.url }),
}));

test('splits to fit a server with a small payload limit', async () => {
  const server = await ownServer({ jetStream: false, config: 'max_payload: 2048' });
  const transport = natsTransport({ servers: server.url });
  onTestFinished(() => transport.close());
  const lengths: number[] = [];
  await transport.listen('job.a', (message) => lengths.push(message.length));
  for (const length of [1535, 1536, 1537, 2048, 100_000]) transport.send('job.a', new Uint8Array(length));
  await vi.waitFor(() => expect(lengths).toEqual([1535, 1536, 1537, 2048, 100_000]), PATIENCE);
});

test('drops a malformed fragment with a warning, and leaves a borrowed connection open', async () => {
  const { connection } = nats.admin.js;
  const logger = recordingLogger();
  const transport = natsTransport({ connection, logger });
  const lengths: number[] = [];
  await transport.listen('job.b', (message) => lengths.push(message.length));
  const nonsense = headers();
  nonsense.set(FRAGMENT_HEADER, 'id 0 9999999999');
  connection.publish('millrace.job.b', 'x', { headers: nonsense });
  transport.send('job.b', new Uint8Array(3));
  await vi.waitFor(() => expect(lengths).toEqual([3]), PATIENCE);
  expect(logger.lines).toEqual([expect.stringContaining('malformed message on millrace.job.b')]);
  await transport.close();
  expect(connection.isClosed()).toBe(false);
});

test('a message that lacks a fragment is lost whole, and one interleaved with it is not', () => {
  const [a1, , a3] = split(new Uint8Array([1, 2, 3]), 1);
  const [b1, b2] = split(new Uint8Array([4, 5]), 1);
  const reassembler = new Reassembler();
  const results = [a1, b1, a3, b2].map((fragment) => reassembler.add(fragment!));
  expect(results).toEqual([undefined, undefined, undefined, Buffer.from([4, 5])]);
});

test('disconnects once nobody listens, and connects again for the next job', async () => {
  const proxy = await Proxy.to(nats.server.port);
  onTestFinished(() => proxy.close());
  const transport = natsTransport({ servers: proxy.url });
  for (const length of [1, 2]) {
    const lengths: number[] = [];
    const listener = await transport.listen('job.c', (message) => lengths.push(message.length));
    transport.send('job.c', new Uint8Array(length));
    await vi.waitFor(() => expect([lengths, proxy.isInUse]).toEqual([[length], true]), PATIENCE);
    listener.close();
    await vi.waitFor(() => expect(proxy.isInUse).toBe(false), PATIENCE);
  }
});
