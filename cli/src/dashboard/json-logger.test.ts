import { expect, test } from 'vitest';
import { jsonLogger } from './json-logger.ts';

function capture(options?: { debug: boolean }) {
  const lines: string[] = [];
  return { lines, logger: jsonLogger((line) => lines.push(line), options) };
}

test('a message is one line of JSON that a terminal cannot act on', () => {
  const { lines, logger } = capture();
  const message = 'key "a\nb" \u001b[2J \u009b31m \u202e';
  logger.warn(message, { attempt: 2, level: 'mine', node: undefined });
  expect(lines).toEqual([expect.stringMatching(/^\{"time":[ -~]*\}\n$/)]);
  expect(JSON.parse(lines[0]!)).toEqual({
    time: expect.stringMatching(/Z$/),
    level: 'warn',
    message,
    attempt: 2,
  });
});

test("a URL's credentials are left out, in the message and in fields", () => {
  const { lines, logger } = capture();
  logger.error('Cannot reach nats://user:p@ss@broker:4222.', { server: 'tls://token@broker' });
  expect(JSON.parse(lines[0]!)).toMatchObject({
    message: 'Cannot reach nats://***@broker:4222.',
    server: 'tls://***@broker',
  });
});

test.each([false, true])('debug messages are written only on request: %s', (debug) => {
  const { lines, logger } = capture({ debug });
  logger.debug('A detail.');
  expect(lines).toHaveLength(Number(debug));
});
