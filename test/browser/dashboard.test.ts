import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { startNatsServer } from '../../scripts/nats-server.ts';
import { inRepository, loggedUrl, millraceRun } from '../run/command.support.ts';
import { launchChromium, overflowsSideways, visit } from './chromium.support.ts';

const MARKUP = '<img src=x onerror=alert(1)>';
const JOB = inRepository('test/browser/watched-job.support.ts');
const FLAGS = ['--ui', '0', '--checkpoint-every', '200ms', '--restart-delay', '500ms', '--restarts', '100'];
const START = Date.UTC(2024, 0, 1);

let browser: Browser;

beforeAll(async () => {
  browser = await launchChromium();
  return () => browser.close();
});

function prepare() {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-dashboard-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'in'));
  const append = (...times: (number | null)[]) =>
    appendFileSync(
      join(folder, 'in', `${MARKUP}.jsonl`),
      times.map((time) => `${JSON.stringify({ key: MARKUP, time: time && START + time })}\n`).join(''),
    );
  // Of these, the third is late and the fourth has no time.
  append(1, 5001, 2, null);
  return {
    append,
    broken: join(folder, 'broken'),
    run: (...flags: string[]) => millraceRun([JOB, ...FLAGS, ...flags], folder, { MARKUP }),
  };
}

/** What the page says: its figures and cards by title, and each subtask's row by column. */
function read(page: Page) {
  return page.evaluate(() => {
    const all = (selector: string) => [...document.querySelectorAll<HTMLElement>(selector)];
    const columns = all('[aria-label=Subtasks] th').map((head) => head.textContent);
    return {
      name: all('h1')[0]?.textContent,
      status: all('[role=status]')[0]?.textContent,
      ...Object.fromEntries(
        all('.figures dt').map((term) => [term.textContent, term.nextSibling?.firstChild?.textContent]),
      ),
      ...Object.fromEntries(all('section.card').map((card) => [card.ariaLabel, card.textContent])),
      subtasks: all('[aria-label=Subtasks] tbody tr').map((row) =>
        Object.fromEntries([...row.children].map((cell, index) => [columns[index], cell.textContent])),
      ),
    };
  });
}

const eventually = (check: () => Promise<void>) => vi.waitFor(check, { timeout: 60_000, interval: 100 });
const shows = (page: Page, expected: object) =>
  eventually(async () => expect(await read(page)).toMatchObject(expected));
const containing = (text: string): unknown => expect.stringContaining(text);

test('the dashboard shows a running job, its failure, its recovery and its end, with markup as text', async () => {
  const { append, broken, run } = prepare();
  const running = run('--checkpoints', 'state', '--parallelism', '2');
  const { page, problems } = await visit(browser, await loggedUrl(running, 'dashboard'));
  const keyed = { State: 'running', Watermark: '2024-01-01 00:00:05' };
  await shows(page, {
    name: MARKUP,
    status: 'running',
    'Records in': '4',
    'Late records': '1',
    'Skipped records': '1',
    Restarts: '0',
    Graph: containing(MARKUP),
    Watermarks: containing('stage 1'),
    Checkpoints: expect.stringMatching(/[1-9]\d* completed.*\d m?s\d+(\.\d)? k?B/),
    'What the operators wait for': containing(`${MARKUP} has 1 open window`),
    subtasks: [{ Subtask: containing(MARKUP) }, keyed, keyed],
  });

  await page.keyboard.press('Tab');
  await page.keyboard.press('Tab');
  const focused = () => page.evaluate(() => document.activeElement?.ariaLabel);
  expect(await focused()).toBe('The subtasks');

  writeFileSync(broken, '');
  append(7001);
  await shows(page, {
    status: 'restarting',
    'Last failure': expect.stringMatching(
      /key.*<img src=x onerror=alert\(1\)>.*<img src=x onerror=alert\(1\)>/s,
    ),
  });

  rmSync(broken);
  const caughtUp = { State: 'running', Watermark: '2024-01-01 00:00:07' };
  await shows(page, {
    status: 'running',
    'Last failure': containing('recovered'),
    Checkpoints: containing('restored from'),
    subtasks: [caughtUp, caughtUp, caughtUp],
  });
  expect(await focused()).toBe('The subtasks');

  await page.setViewportSize({ width: 360, height: 740 });
  expect(await overflowsSideways(page)).toBe(false);
  await page.keyboard.press('ArrowRight');
  await page.waitForFunction(() => document.activeElement!.scrollLeft > 0);

  expect(await page.locator('img[src=x]').count()).toBe(0);
  expect(problems).toEqual([]);

  // From here on the page tries to reconnect, and Chromium logs each refusal.
  running.child.kill('SIGTERM');
  await shows(page, { status: 'stopped', 'The job has ended': containing('These figures are from') });
});

test("each node's dashboard covers the whole cluster, and shows it carry on when its coordinator is killed", async () => {
  const server = await startNatsServer();
  onTestFinished(() => server.stop());
  const { append, run } = prepare();
  const open = async (name: string) => {
    const node = run('--nats', server.url, '--node-name', name, '--lease', '3s', '--parallelism', '2');
    const opened = await visit(browser, await loggedUrl(node, 'dashboard'));
    await shows(opened.page, { status: 'running' });
    return { ...opened, node };
  };
  const east = await open('east');
  const west = await open('west');
  const on = (name: string, Watermark: string): unknown =>
    expect.objectContaining({ Node: containing(name), State: 'running', Watermark });
  for (const { page } of [east, west]) {
    await shows(page, {
      subtasks: expect.arrayContaining([
        on('east', '2024-01-01 00:00:05'),
        on('west', '2024-01-01 00:00:05'),
      ]),
      'What the operators wait for': containing('has 1 open window'),
    });
  }
  expect(east.problems).toEqual([]);

  east.node.child.kill('SIGKILL');
  append(7001);
  await shows(east.page, {
    status: 'unknown',
    'The connection is lost': containing('These figures are from'),
  });
  const alone = on('west', '2024-01-01 00:00:07');
  await shows(west.page, {
    status: 'running',
    'Last failure': expect.stringMatching(/east.*recovered/),
    subtasks: [alone, alone, alone],
  });
  expect(west.problems).toEqual([]);
});
