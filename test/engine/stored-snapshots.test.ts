import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { decodeSnapshot } from 'millrace';
import { STATEFUL } from './stateful.support.ts';
import { AFTER, BEFORE, FIXTURE, run } from './stored-snapshots.support.ts';

const stored = JSON.parse(readFileSync(FIXTURE, 'utf8'));

test.each(Object.entries(STATEFUL))('%s carries on from a stored snapshot of format 1', (name, operators) => {
  const bytes = Buffer.from(stored[name], 'base64');
  expect(bytes.toString('latin1', 0, 6)).toBe('MLRS\x01\x00');
  const restore = decodeSnapshot(bytes);
  expect(restore.meta).toEqual({ name });

  const emittedBefore = run(operators(), BEFORE, { onComplete: 'suspend' }).output.length;
  const expected = run(operators(), [...BEFORE, ...AFTER]).output.slice(emittedBefore);
  expect(run(operators(), AFTER, { restore }).output).toEqual(expected);
  expect(run(operators(), AFTER).output, 'the state must matter').not.toEqual(expected);
});
