import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { BehaviorSubject } from 'rxjs';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { NOW, someMetrics, someSubtask } from '../../../actors/src/prometheus/metrics.support.ts';
import { hostCheck } from './http.ts';
import { serveDashboard, serveMetrics, type ListenOptions, type Monitor } from './index.ts';
import { layersOf } from './page/graph.ts';
import { decodeUpdate, MAX_SAMPLES } from './page/update.ts';

const monitors: Monitor[] = [];
afterEach(() => Promise.all(monitors.splice(0).map((monitor) => monitor.close())));

async function start(serve: typeof serveMetrics, options?: Partial<ListenOptions>) {
  const monitor = await serve({ port: 0, ...options });
  monitors.push(monitor);
  const metrics$ = new BehaviorSubject(someMetrics());
  const explain = () => [{ id: 'aggregate#1', summary: 'It waits.' }];
  return { ...monitor, metrics$, job: { metrics$, metrics: () => metrics$.value, explain } };
}

async function ask(
  url: string,
  options: { method?: string; path?: string; headers?: { host: string } } = {},
) {
  const [response] = (await once(request(url, options).end(), 'response')) as [IncomingMessage];
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

describe.each([
  ['--ui', serveDashboard],
  ['--metrics', serveMetrics],
])('the server of %s', (flag, serve) => {
  test('listens on loopback, and answers no name but its own', async () => {
    const { url } = await start(serve, { allowedHosts: ['jobs.example'] });
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect((await ask(url)).status).toBe(200);
    expect((await ask(url, { headers: { host: 'jobs.example:443' } })).status).toBe(200);
    expect(await ask(url, { headers: { host: 'other.example' } })).toMatchObject({
      status: 403,
      body: expect.stringContaining('--allow-host'),
    });
  });

  test('is read-only, and serves no file', async () => {
    const { url } = await start(serve);
    expect((await ask(url, { method: 'POST' })).status).toBe(405);
    for (const path of [
      '/page/../http.js',
      '/page/%2e%2e/http.js',
      '/page/main.d.ts',
      '//',
      '/constructor',
    ]) {
      expect((await ask(url, { path })).status, path).toBe(404);
    }
  });

  test('names a port that is in use, and the flag that changes it', async () => {
    const port = Number(new URL((await start(serve)).url).port);
    await expect(serve({ port })).rejects.toThrow(
      `:${port}: the port is already in use. Choose another with ${flag}`,
    );
  });
});

test.each([
  ['127.0.0.1', [], 'LOCALHOST:8081', true],
  ['127.0.0.1', [], '[::1]:8081', true],
  ['127.0.0.1', [], '127.0.0.1.other.example', false],
  ['127.0.0.1', [], 'localhost.other.example', false],
  ['127.0.0.1', [], '192.0.2.7:8081', false],
  ['127.0.0.1', [], undefined, false],
  ['127.0.0.1', ['*'], 'other.example', true],
  ['0.0.0.0', [], '192.0.2.7:8081', true],
  ['::', [], '[2001:db8::7]:8081', true],
  ['0.0.0.0', [], 'other.example', false],
  ['jobs.example', [], 'jobs.example:8081', true],
])('on %s and allowing %j, the Host %s passes: %s', (listensOn, allowed, header, passes) => {
  expect(hostCheck(listensOn, allowed)(header)).toBe(passes);
});

test('/metrics and /healthz follow the job, and only a job that has given up is unhealthy', async () => {
  const { url, watch, job, metrics$ } = await start(serveMetrics);
  expect(await ask(`${url}/healthz`)).toMatchObject({ status: 200, body: '{"status":"starting"}\n' });
  watch(job);
  expect(await ask(`${url}/metrics`)).toMatchObject({
    headers: { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' },
    body: expect.stringContaining('millrace_records_in_total{job_name="quakes"} 120\n'),
  });
  metrics$.next(someMetrics({ status: 'restarting' }));
  expect((await ask(`${url}/healthz`)).status).toBe(200);
  metrics$.next(someMetrics({ status: 'failed' }));
  expect(await ask(`${url}/healthz`)).toMatchObject({ status: 503, body: '{"status":"failed"}\n' });
});

test('a page gets the last ten minutes, then each second, and at last how the job ended', async () => {
  const { url, watch, close, job, metrics$ } = await start(serveDashboard);
  watch(job);
  const tick = (halfSeconds: number) => metrics$.next(someMetrics({ time: NOW + halfSeconds * 500 }));
  for (let index = 1; index <= 2000; index++) tick(index);
  const stream = await fetch(`${url}/updates`);
  tick(2001);
  tick(2002);
  const subtasks = [someSubtask({ watermark: Infinity }), someSubtask({ watermark: -Infinity, idle: true })];
  metrics$.next(
    someMetrics({ status: 'finished', stages: [{ id: 0, operators: [], inputs: [], subtasks }] }),
  );
  await close();

  const updates = [...(await stream.text()).matchAll(/^data: (.*)$/gm)].map(([, data]) =>
    decodeUpdate(data!),
  );
  expect(updates[0]?.samples).toHaveLength(MAX_SAMPLES);
  expect(updates[0]?.samples.at(-1)?.time).toBe(NOW + 1_000_000);
  expect(updates[1]?.samples).toMatchObject([{ time: NOW + 1_001_000 }]);
  expect(updates.at(-1)).toMatchObject({
    metrics: {
      status: 'finished',
      stages: [{ subtasks: [{ watermark: Infinity }, { watermark: -Infinity }] }],
    },
    samples: [{ stages: [{ watermark: Infinity }] }],
    explanations: [{ summary: 'It waits.' }],
  });
});

test('an explain() that takes 50 ms is asked every ten seconds, and at once when the status changes', async () => {
  const { url, watch, job, metrics$ } = await start(serveDashboard);
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const explain = vi.fn(() => {
    vi.advanceTimersByTime(50);
    return [];
  });
  watch({ ...job, explain });
  expect(explain).not.toHaveBeenCalled();
  const stream = await fetch(`${url}/updates`);
  for (let second = 1; second <= 25; second++) {
    vi.advanceTimersByTime(1000);
    metrics$.next(someMetrics({ time: NOW + second * 1000 }));
  }
  expect(explain).toHaveBeenCalledTimes(3);
  metrics$.next(someMetrics({ status: 'restarting' }));
  expect(explain).toHaveBeenCalledTimes(4);
  await stream.body?.cancel();
});

test('the 65th page is told of the limit', async () => {
  const { url } = await start(serveDashboard);
  const pages = await Promise.all(Array.from({ length: 64 }, () => fetch(`${url}/updates`)));
  expect(await ask(`${url}/updates`)).toMatchObject({
    status: 503,
    body: expect.stringContaining('64 pages'),
  });
  expect(pages.every((page) => page.ok)).toBe(true);
});

test('in the graph, a source stands next to the stage that it feeds', () => {
  const stages = [[], [0], [], [1, 2]].map((inputs, id) => ({ id, inputs, operators: [], subtasks: [] }));
  expect(layersOf(stages).map((layer) => layer.map(({ id }) => id))).toEqual([[0], [1, 2], [3]]);
});
