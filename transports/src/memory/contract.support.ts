import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import type { Transport } from '#core';

/** Two ends that can reach each other, as two nodes would have. They may be one object. */
export interface TransportPair {
  readonly near: Transport;
  readonly far: Transport;
  /** Releases whatever else the pair needed. The suite closes the two ends. */
  dispose?(): void | Promise<void>;
}

const PATIENCE = { timeout: 30_000, interval: 5 };
const bytes = (text: string): Uint8Array => new TextEncoder().encode(text);
const texts = (messages: Uint8Array[]): string[] => messages.map((one) => new TextDecoder().decode(one));

function pattern(length: number): Uint8Array {
  const message = new Uint8Array(length);
  for (let index = 0; index < length; index++) message[index] = index % 251;
  return message;
}

async function inbox(transport: Transport, address: string) {
  const messages: Uint8Array[] = [];
  const listener = await transport.listen(address, (message) => messages.push(message));
  const received = async (count: number): Promise<Uint8Array[]> => {
    await vi.waitFor(() => expect(messages.length).toBeGreaterThanOrEqual(count), PATIENCE);
    return messages;
  };
  return { messages, listener, received };
}

/** What every transport must do while nothing is broken. */
export function describeTransportContract(
  name: string,
  connect: () => TransportPair | Promise<TransportPair>,
): void {
  describe(`${name} keeps the transport contract`, () => {
    let pair: TransportPair;
    beforeEach(async () => {
      pair = await connect();
    });
    afterEach(async () => {
      await pair.near.close();
      await pair.far.close();
      await pair.dispose?.();
    });

    test('delivers in order, from the moment that listen resolves', async () => {
      const far = await inbox(pair.far, 'job.node.a');
      const sent = Array.from({ length: 2000 }, (_, index) => `message ${index}`);
      for (const text of sent) pair.near.send('job.node.a', bytes(text));
      expect(texts(await far.received(sent.length))).toEqual(sent);
    });

    test('carries messages both ways, each to its own address', async () => {
      const near = await inbox(pair.near, 'job.node.a');
      const far = await inbox(pair.far, 'job.node.a-1');
      pair.near.send('job.node.a-1', bytes('there'));
      pair.far.send('job.node.a', bytes('back'));
      expect(texts(await far.received(1))).toEqual(['there']);
      expect(texts(await near.received(1))).toEqual(['back']);
    });

    test('reaches a listener on the same end, but never from inside send', async () => {
      const near = await inbox(pair.near, 'job.self');
      pair.near.send('job.self', bytes('hello'));
      expect(near.messages).toEqual([]);
      expect(texts(await near.received(1))).toEqual(['hello']);
    });

    test('keeps empty and huge messages whole, and in their place', async () => {
      const far = await inbox(pair.far, 'job.big');
      const lengths = [0, 5 * 2 ** 20 + 3, 1, 2 ** 20, 7];
      for (const length of lengths) pair.near.send('job.big', pattern(length));
      const messages = await far.received(lengths.length);
      expect(messages.map((message) => message.length)).toEqual(lengths);
      expect(messages.every((message) => message.every((byte, index) => byte === index % 251))).toBe(true);
    });

    test('sends only the part of a buffer that the message covers', async () => {
      const far = await inbox(pair.far, 'job.view');
      pair.near.send('job.view', bytes('..middle..').subarray(2, 8));
      expect(texts(await far.received(1))).toEqual(['middle']);
    });

    test('drops a message that nobody listens for, and carries on', async () => {
      const far = await inbox(pair.far, 'job.somebody');
      pair.near.send('job.nobody', bytes('lost'));
      pair.near.send('job.somebody', bytes('found'));
      expect(texts(await far.received(1))).toEqual(['found']);
    });

    test('delivers nothing to a closed listener, and lets another take its address', async () => {
      const first = await inbox(pair.far, 'job.reused');
      const witness = await inbox(pair.far, 'job.witness');
      pair.near.send('job.reused', bytes('under way'));
      first.listener.close();
      pair.near.send('job.witness', bytes('passed'));
      await witness.received(1);
      const second = await inbox(pair.far, 'job.reused');
      pair.near.send('job.reused', bytes('new'));
      expect(texts(await second.received(1))).toEqual(['new']);
      expect(first.messages).toEqual([]);
    });

    test('sends what is waiting before it closes, and ignores what comes after', async () => {
      const far = await inbox(pair.far, 'job.last');
      pair.near.send('job.last', bytes('goodbye'));
      await pair.near.close();
      pair.near.send('job.last', bytes('too late'));
      expect(texts(await far.received(1))).toEqual(['goodbye']);
    });
  });
}
