import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test('the cluster loses its coordinator, and its totals still match', async () => {
  const main = fileURLToPath(new URL('main.ts', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', main]);
  expect(stdout).toMatch(/Killing \w+ with SIGKILL[^]*Grocer +([\d,.]+) +\1\n[^]*match an undisturbed run/);
});
