import { MessageChannel } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { describeTransportContract } from '../memory/contract.support.ts';
import { PortTransport } from './port-transport.ts';

async function join(near: PortTransport, far: PortTransport) {
  const { port1, port2 } = new MessageChannel();
  await Promise.all([near.connect(port1), far.connect(port2)]);
  return { near, far };
}

describeTransportContract('PortTransport', () => join(new PortTransport(), new PortTransport()));

test('hands a batch over without copying it', async () => {
  const { near, far } = await join(new PortTransport(), new PortTransport());
  const lengths: number[] = [];
  await far.listen('job.far', (message) => lengths.push(message.length));
  const batch = new Uint8Array(100_000);
  near.send('job.far', batch);
  expect(batch.buffer.byteLength).toBe(0);
  await vi.waitFor(() => expect(lengths).toEqual([100_000]));
  await Promise.all([near.close(), far.close()]);
});

test('tells a thread that joins later of the addresses that are here', async () => {
  const early = new PortTransport();
  const received: number[] = [];
  await early.listen('job.early', (message) => received.push(...message));
  const { far: late } = await join(early, new PortTransport());
  late.send('job.early', Uint8Array.of(7));
  await vi.waitFor(() => expect(received).toEqual([7]));
  await Promise.all([early.close(), late.close()]);
});

test('does not wait for an answer from a thread that has died', async () => {
  const transport = new PortTransport();
  const { port1, port2 } = new MessageChannel();
  await transport.connect(port1);
  const listening = transport.listen('job.here', () => {});
  port2.close();
  await expect(listening).resolves.toHaveProperty('close');
  await transport.close();
});
