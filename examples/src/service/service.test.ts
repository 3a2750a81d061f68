import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';

const MAIN = fileURLToPath(new URL('main.ts', import.meta.url));
const HOUR = 3_600_000;
const START = Date.UTC(2024, 0, 1);

const folder = mkdtempSync(join(tmpdir(), 'millrace-service-'));
const children: ChildProcess[] = [];

afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(folder, { recursive: true });
});

function launch(state: string, window = '1h', port = '0') {
  const flags = ['--port', port, '--window', window, '--state', join(folder, state)];
  const child = spawn(process.execPath, ['--import', 'tsx', MAIN, ...flags]);
  children.push(child);
  return { child, ended: Promise.all([once(child, 'exit'), text(child.stderr)]) };
}

async function start(state: string) {
  const { child, ended } = launch(state);
  const greeting = await Promise.race([once(child.stdout, 'data'), ended]);
  const url = /http:\/\/[\d.:]+/.exec(String(greeting))?.[0];
  if (!url) throw new Error(`The service did not start: ${String(greeting)}`);
  const send = (body: string, type = 'application/json') =>
    fetch(`${url}/events`, { method: 'POST', headers: { 'content-type': type }, body });
  return {
    url,
    send,
    post: (events: unknown) => send(JSON.stringify(events)),
    get: async (path: string): Promise<unknown> => (await fetch(url + path)).json(),
    async stop() {
      child.kill('SIGTERM');
      expect(await ended).toEqual([[0, null], '']);
    },
  };
}

const firstHour = { start: '2024-01-01T00:00:00.000Z', end: '2024-01-01T01:00:00.000Z' };

test('open windows survive SIGTERM, and close once with the events of both runs', async () => {
  const first = await start('carried');
  const nothingYet = await fetch(`${first.url}/results`);
  await first.post([
    { route: '/cart', ms: 10, time: START },
    { route: '/home', ms: 7, time: START + 1 },
    { route: '/cart', ms: 20, time: START + 2 },
  ]);
  const open = [{ route: '/cart', ...firstHour, count: 2, meanMs: 15, maxMs: 20 }];
  expect(await first.get('/windows?route=/cart')).toEqual(open);
  await first.stop();
  expect(await nothingYet.text()).toBe('');

  const second = await start('carried');
  expect(await second.get('/windows?route=/cart')).toEqual(open);
  const results = await fetch(`${second.url}/results?route=/cart`);
  await second.post({ route: '/cart', ms: 60, time: START + 3 });
  await second.post({ route: '/home', ms: 1, time: START + HOUR + 5000 });
  expect(await second.get('/windows')).toMatchObject([{ route: '/home', count: 1 }]);
  await second.stop();
  const closed = { route: '/cart', ...firstHour, count: 3, meanMs: 30, maxMs: 60 };
  expect(await results.text()).toBe(`data: ${JSON.stringify(closed)}\n\n`);

  const saved = readFileSync(join(folder, 'carried'));
  const [exit, message] = await launch('carried', '5m').ended;
  expect(exit).toEqual([1, null]);
  expect(message).toContain('latencies');
  expect(readFileSync(join(folder, 'carried'))).toEqual(saved);
});

test('a bad request is refused with the reason, and none of its events counts', async () => {
  const service = await start('refusals');
  const good = { route: '/cart', ms: 1 };
  const refusals: [Response, number, RegExp][] = [
    [await service.post([good, { ms: 1 }]), 400, /Event 2: .*route/],
    [await service.post([good, null]), 400, /Event 2/],
    [await service.post({ ...good, ms: '1' }), 400, /must be a number/],
    [await service.post({ ...good, time: Date.now() + HOUR }), 400, /a minute ahead/],
    [await service.send('{'), 400, /JSON/],
    [await service.send(JSON.stringify(good), 'text/plain'), 415, /application\/json/],
    [await service.post(Array.from({ length: 50_000 }, () => good)), 413, /1 MiB/],
  ];
  for (const [response, status, reason] of refusals) {
    expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(reason)]);
  }
  expect(await service.get('/windows')).toEqual([]);
  await service.stop();
});

test('a port in use is named, with the flag that changes it', async () => {
  const service = await start('holder');
  const { port } = new URL(service.url);
  expect(await launch('rival', '1h', port).ended).toEqual([
    [1, null],
    expect.stringContaining(`port ${port}; choose another with --port`),
  ]);
  await service.stop();
});

test('a damaged state file stops the service, and is left as it is', async () => {
  writeFileSync(join(folder, 'damaged'), 'not a snapshot');
  const [exit, message] = await launch('damaged').ended;
  expect(exit).toEqual([1, null]);
  expect(message).toContain(join(folder, 'damaged'));
  expect(readFileSync(join(folder, 'damaged'), 'utf8')).toBe('not a snapshot');
});
