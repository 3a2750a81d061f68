import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { inRepository, millraceRun } from './command.support.ts';

const B = 1_683_890_400_000;

test("the socket example prints Flink's sums", async () => {
  const lines = [
    `key1,${B},1`,
    `key1,${B + 5000},2`,
    'a slip',
    `key2,${B + 10_000},3`,
    `key1,${B + 15_000},4`,
    `key2,${B + 20_000},5`,
  ];
  const server = createServer((socket) => socket.end(`${lines.join('\n')}\n`)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const PORT = String((server.address() as AddressInfo).port);

  // From the repository's root, whose tsconfig.json leads `millrace` to the sources and not to the running copy.
  const { code, stdout, stderr } = await millraceRun(['examples/src/socket/job.ts'], inRepository(''), {
    PORT,
  }).ended;

  expect([code, stderr]).toEqual([0, expect.stringContaining('1 skipped')]);
  const printed = stdout
    .replace(/\d{4}-[^Z]+Z/g, (time) => String((Date.parse(time) - B) / 1000))
    .split('\n');
  const sums = (label: string): string[] =>
    printed
      .filter((line) => line.startsWith(label))
      .map((line) => line.slice(line.indexOf('key')))
      .sort();
  expect(sums('tumbling')).toEqual([
    'key1 [0, 10) = 3',
    'key1 [10, 20) = 4',
    'key2 [10, 20) = 3',
    'key2 [20, 30) = 5',
  ]);
  expect(sums('session')).toEqual([
    'key1 [0, 10) = 3',
    'key1 [15, 20) = 4',
    'key2 [10, 15) = 3',
    'key2 [20, 25) = 5',
  ]);
  expect(sums('sliding')).toEqual(
    [
      ...['[-5, 5) = 1', '[0, 10) = 3', '[5, 15) = 2', '[10, 20) = 4', '[15, 25) = 4'].map(
        (sum) => `key1 ${sum}`,
      ),
      ...['[5, 15) = 3', '[10, 20) = 3', '[15, 25) = 5', '[20, 30) = 5'].map((sum) => `key2 ${sum}`),
    ].sort(),
  );
});
