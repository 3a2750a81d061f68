import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { storedCases } from '../conformance/stored.ts';
import { launchChromium, visit, type Visit } from './chromium.support.ts';
import type * as InPage from './in-page.support.ts';

declare const inPage: typeof InPage;

let opened: Visit;

beforeAll(async () => {
  // Bundling for a browser fails on any import of a Node module.
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('in-page.support.ts', import.meta.url))],
    bundle: true,
    platform: 'browser',
    globalName: 'inPage',
    minify: true,
    write: false,
  });
  const server = createServer((_, response) =>
    response.setHeader('content-type', 'text/html').end('<!doctype html>'),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const browser = await launchChromium();
  opened = await visit(browser, `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  await opened.page.addScriptTag({ content: outputFiles[0]!.text });
  return async () => {
    await browser.close();
    server.close();
  };
});

test("every recorded case gives Flink's results in Chromium", async () => {
  const cases = storedCases();
  const outcomes = await opened.page.evaluate(
    (json) => inPage.replayCases(JSON.parse(json)),
    JSON.stringify(cases),
  );
  expect(cases.length).toBeGreaterThan(0);
  expect(outcomes).toEqual(cases.map(({ name }) => ({ name, differences: [] })));
  expect(opened.problems).toEqual([]);
});

test('a job of actors runs in Chromium, and recovers from a failure with exact results', async () => {
  const starts = Array.from({ length: 20 }, (_, index) => index * 1000);
  expect(await opened.page.evaluate(() => inPage.countInAJob(20_000))).toEqual({
    status: 'finished',
    restarts: 1,
    lines: [0, 1, 2, 3].flatMap((key) => starts.map((start) => `${key} ${start} 250`)).sort(),
  });
  expect(opened.problems).toEqual([]);
});
