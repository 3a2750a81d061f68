import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Attempt } from '../files/connector.support.ts';
import { socketSource } from './socket-source.ts';

const PATIENCE = { timeout: 30_000, interval: 10 };
const host = '127.0.0.1';

/** Serves each connection with the next of `scripts`. */
async function serve(scripts: ((socket: Socket) => void)[], wantedPort = 0) {
  const server = createServer((socket) => {
    socket.on('error', () => {});
    scripts.shift()?.(socket);
  }).listen(wantedPort, host);
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { server, port: (server.address() as AddressInfo).port };
}

async function vacatedPort(): Promise<number> {
  const { server, port } = await serve([]);
  await once(server.close(), 'close');
  return port;
}

test('gives whole lines however the bytes are cut, and can end with the connection', async () => {
  const bytes = Buffer.from('één\r\ntwee\ndrie');
  const { port } = await serve([
    (socket) => socket.write(bytes.subarray(0, 1), () => setTimeout(() => socket.end(bytes.subarray(1)), 20)),
  ]);
  const attempt = await Attempt.start(socketSource({ host, port, reconnect: false }));
  expect((await attempt.read()).values).toEqual(['één', 'twee', 'drie']);
});

test('connects again after a close or a reset, and never joins halves of lines', async () => {
  let second: Socket | undefined;
  const { port } = await serve([
    (socket) => socket.end('1\n'),
    (socket) => (second = socket).write('2\n3'),
    (socket) => socket.write('4\n'),
  ]);
  const attempt = await Attempt.start(socketSource({ host, port, decode: Number }));
  await attempt.read(2);
  second!.resetAndDestroy();
  expect((await attempt.read(3)).values).toEqual([1, 2, 4]);
  expect(attempt.warnings).toEqual([expect.stringContaining('broke (ECONNRESET)')]);
});

test('waits for a server that is not there yet, and does not count that as quiet', async () => {
  const port = await vacatedPort();
  const attempt = await Attempt.start(socketSource({ host, port, format: 'jsonl' }));
  void attempt.follow();
  await vi.waitFor(() => expect(attempt.warnings).toHaveLength(1), PATIENCE);
  expect(attempt.readers[0]!.caughtUp!()).toBe(false);
  await serve([(socket) => socket.write('{"n":1}\n')], port);
  await vi.waitFor(() => expect(attempt.values).toEqual([{ n: 1 }]), PATIENCE);
  expect(attempt.readers[0]!.caughtUp!()).toBe(true);
});

test('gives up after giveUpAfter', async () => {
  const port = await vacatedPort();
  const attempt = await Attempt.start(socketSource({ host, port, giveUpAfter: '100ms' }));
  await expect(attempt.read()).rejects.toThrow(
    `Cannot connect to ${host}:${port} (ECONNREFUSED). Start the server`,
  );
});

test('on a stop, gives the whole lines that it has received', async () => {
  const { port } = await serve([(socket) => socket.write(`${'line\n'.repeat(250)}half`)]);
  const attempt = await (await Attempt.start(socketSource({ host, port }))).read(100);
  attempt.readers[0]!.drain!();
  expect((await attempt.read()).values).toEqual(Array.from({ length: 250 }, () => 'line'));
});

test('refuses a line that never ends', async () => {
  const { port } = await serve([(socket) => socket.write(Buffer.alloc(20 * 2 ** 20, 'x'))]);
  const attempt = await Attempt.start(socketSource({ host, port }));
  await expect(attempt.read()).rejects.toThrow(/16 MiB/);
});
