import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { inRepository, millraceRun, scratch, textOf } from './command.support.ts';

// It was stopped while following a CSV file and a gzipped one, each with one row. The files are in base64.
test('a folder of format version 1, copied with its input and output, carries on', async () => {
  const at = scratch();
  const files = JSON.parse(readFileSync(inRepository('test/run/fixtures/folder-v1.json'), 'utf8'));
  for (const [name, content] of Object.entries<string>(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), content, 'base64');
  }
  const written = textOf(at('out.jsonl'));
  // Only the row that was read before tells how to read this one.
  appendFileSync(at('in/a.csv'), '01.04.2024;1,234\n');

  const job = inRepository('test/run/stored-job.support.ts');
  const { code, stderr } = await millraceRun([job, '--checkpoints', 'state'], at()).ended;

  expect(code, stderr).toBe(0);
  expect(textOf(at('out.jsonl'))).toBe(`${written}{"day":${Date.UTC(2024, 3, 1)},"amount":1.234}\n`);
});
