import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import {
  chromium,
  type Browser,
  type BrowserContextOptions,
  type LaunchOptions,
  type Page,
} from 'playwright-core';
import { findProgram, unpackFromDebian } from './debian.support.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const APPLICATIONS = [
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
];

/** Starts the Chromium named by CHROMIUM_BIN, else the one on PATH, else Debian's, fetched on first use. */
export function launchChromium(): Promise<Browser> {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = findProgram('CHROMIUM_BIN', [...onPath, ...APPLICATIONS].filter(existsSync));
  return chromium.launch({
    args: ['--disable-gpu', '--disable-quic'],
    ...(executablePath ? { executablePath } : fetchChromium()),
  });
}

function fetchChromium(): LaunchOptions {
  try {
    return fromDebian();
  } catch (cause) {
    throw new Error(
      "No Chromium was found, and Debian's could not be fetched with apt. Install Chromium or Chrome, " +
        'then put it on PATH or set CHROMIUM_BIN to its path.',
      { cause },
    );
  }
}

function fromDebian(): LaunchOptions {
  const root = unpackFromDebian('chromium-headless-shell', { dependencies: true });
  const libraries = ['usr/lib', 'lib']
    .map((folder) => join(root, folder))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((folder) => folder.includes('-linux-'))
    .flatMap((folder) => [folder, join(folder, 'pulseaudio')]);
  const env = { ...process.env, LD_LIBRARY_PATH: libraries.join(delimiter) };
  const executablePath = join(root, 'usr/lib/chromium/chromium-headless-shell');
  if (existsSync('/etc/fonts/fonts.conf')) return { executablePath, env };
  // Chromium cannot lay out text without a font, and this system's came with the dependencies.
  const fonts = join(root, 'fonts.conf');
  writeFileSync(
    fonts,
    '<fontconfig><dir prefix="relative">usr/share/fonts</dir><dir>/usr/share/fonts</dir></fontconfig>',
  );
  return { executablePath, env: { ...env, FONTCONFIG_FILE: fonts } };
}

export interface Visit {
  readonly page: Page;
  /** Console errors and warnings, uncaught errors, dialogs, and requests that left the page's origin. */
  readonly problems: string[];
}

/** Opens `url` in a profile of its own. */
export async function visit(browser: Browser, url: string, options?: BrowserContextOptions): Promise<Visit> {
  const page = await (await browser.newContext(options)).newPage();
  const problems: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on('console', (message) => {
    if (['error', 'warning'].includes(message.type())) problems.push(`console: ${message.text()}`);
  });
  page.on('pageerror', (error) => problems.push(`uncaught: ${error.message}`));
  page.on('dialog', (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) problems.push(`request: ${request.url()}`);
  });
  await page.goto(url);
  return { page, problems };
}

export function overflowsSideways(page: Page): Promise<boolean> {
  return page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
}
