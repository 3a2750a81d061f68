import { fileURLToPath } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { createServer } from 'vite';
import { beforeAll, expect, test } from 'vitest';
import { launchChromium, overflowsSideways, visit } from './chromium.support.ts';

let browser: Browser;
let url: string;

beforeAll(async () => {
  // The same server as `npm run playground`.
  const root = fileURLToPath(new URL('../../examples/src/playground', import.meta.url));
  const server = await createServer({
    root,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0, watch: null },
  });
  url = (await server.listen()).resolvedUrls!.local[0]!;
  browser = await launchChromium();
  return async () => {
    await browser.close();
    await server.close();
  };
});

/** With reduced motion the page opens paused, so that only the test moves time. */
async function open() {
  const opened = await visit(browser, url, { reducedMotion: 'reduce' });
  await saved(opened.page);
  return opened;
}

const saved = (page: Page) => page.locator('[data-saving=saved]').waitFor();

async function shown(page: Page) {
  await saved(page);
  return {
    windows: await page
      .locator('[data-window]')
      .evaluateAll((boxes) => boxes.map((box) => `${box.getAttribute('data-window')} ${box.classList[1]}`)),
    live: await page.locator('.live dd').allTextContents(),
    notes: await page.locator('.notes li').allTextContents(),
    watermark: await page.locator('.watermark text').textContent(),
    code: await page.locator('pre').textContent(),
  };
}

async function press(page: Page, key: string, times = 1): Promise<void> {
  for (let count = 0; count < times; count++) await page.keyboard.press(key);
}

test('a reload brings back the same windows, and carries on as if there had been none', async () => {
  const [reloaded, undisturbed] = await Promise.all([open(), open()]);
  const step = async (times: number) => {
    for (const { page } of [reloaded, undisturbed]) {
      await page.getByRole('button', { name: 'Step' }).focus();
      await press(page, 'Enter', times);
    }
  };
  for (const { page } of [reloaded, undisturbed]) {
    await page.getByLabel('Session', { exact: true }).check();
    await page.getByRole('application').click({ position: { x: 1050, y: 90 } });
    expect(await page.locator('.by-hand').count()).toBe(1);
  }
  await step(3);
  const before = await shown(reloaded.page);
  expect(before.code).toContain("sessionWindow('2s')");
  expect(before.live.join('')).not.toBe('');

  await reloaded.page.reload();
  expect(await shown(reloaded.page)).toEqual(before);

  await step(10);
  const after = await shown(reloaded.page);
  expect(after.live).not.toEqual(before.live);
  expect(after).toEqual(await shown(undisturbed.page));
  expect([...reloaded.problems, ...undisturbed.problems]).toEqual([]);
});

test('a keyboard alone adds a record, changes the settings and plays, also at the width of a phone', async () => {
  const { page, problems } = await open();
  await press(page, 'Tab', 4);
  await press(page, 'ArrowDown');
  await press(page, 'ArrowLeft', 28);
  await press(page, 'Enter');
  expect((await shown(page)).notes[0]).toMatch(/^droppedsluice record at 17\.0 s/);

  for (const key of ['ArrowRight', 'End', 'ArrowRight', 'Home', 'Home', 'End']) {
    await press(page, 'Tab');
    await press(page, key);
  }
  const { code, watermark } = await shown(page);
  expect(code).toMatch(
    /Orderness: '0s'.*slidingWindow\('5s', '2.5s'\).*triggers.final\(\).*Lateness\('10s'\)/s,
  );

  await page.setViewportSize({ width: 360, height: 740 });
  await page.getByRole('button', { name: 'Play' }).press('Space');
  await page.locator('.watermark text', { hasNotText: watermark! }).waitFor();
  expect(await overflowsSideways(page)).toBe(false);
  expect(problems).toEqual([]);
});

test('a damaged snapshot gives a notice and a fresh start', async () => {
  const { page, problems } = await open();
  const fresh = await shown(page);
  await page.evaluate(async () => {
    const opening = indexedDB.open('millrace-playground');
    await new Promise((resolve) => opening.addEventListener('success', resolve));
    const transaction = opening.result.transaction('snapshots', 'readwrite');
    transaction.objectStore('snapshots').put(new Uint8Array(64), 'latest');
    await new Promise((resolve) => transaction.addEventListener('complete', resolve));
  });
  await page.reload();
  expect(await page.getByRole('alert').textContent()).toContain('could not be opened');
  expect(await shown(page)).toEqual(fresh);
  expect(problems).toEqual([]);
});
