import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { jsonLines, type Outcome, outcomeOf, start } from './command.support.ts';

type Content = string | Uint8Array;

export const folder = mkdtempSync(join(tmpdir(), 'millrace-window-'));
afterAll(() => rmSync(folder, { recursive: true }));

let files = 0;

/** Writes a file whose name says nothing of its format, and gives that name. */
export function file(content: Content): string {
  const name = `input${++files}`;
  writeFileSync(join(folder, name), content);
  return name;
}

export function contentOf(name: string): string {
  return readFileSync(join(folder, name), 'utf8');
}

/** Runs `millrace window` with flags that have no spaces within them. */
export async function run(
  flags: string,
  stdin: Content = '',
): Promise<Outcome & { rows: () => Record<string, unknown>[] }> {
  const child = start(['window', ...flags.split(' ')], folder);
  child.stdin.end(stdin);
  const outcome = await outcomeOf(child);
  return { ...outcome, rows: () => jsonLines(outcome.stdout) };
}
