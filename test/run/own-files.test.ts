import { existsSync, writeFileSync } from 'node:fs';
import { defineJob, memoryStore, runJob, silentLogger, type JobOptions } from 'millrace/actors';
import { fileSink, fileSource } from 'millrace/node';
import { expect, test } from 'vitest';
import { scratch, textOf } from './command.support.ts';

function copying(input: string, output: string, options: JobOptions, source: object = {}) {
  const job = defineJob('copy', (build) => {
    build.sink(build.source(fileSource(input, { format: 'jsonl', ...source })), fileSink(output));
  });
  return runJob(job, { logger: silentLogger, ...options }).done;
}

test.each(['in.jsonl', '*.jsonl'])(
  'a fresh start does not empty a file that is input as %s',
  async (input) => {
    const at = scratch();
    writeFileSync(at('in.jsonl'), '1\n');
    await expect(copying(at(input), at('in.jsonl'), { fresh: true })).rejects.toThrow('is also read by');
    expect(textOf(at('in.jsonl'))).toBe('1\n');
  },
);

test('a followed glob that would take up the output is refused', async () => {
  const at = scratch();
  await expect(copying(at('*.jsonl'), at('out.jsonl'), {}, { follow: true })).rejects.toThrow(
    'is also read by',
  );
});

test('a resumed job leaves its output out of a glob', async () => {
  const at = scratch();
  const options = { checkpoints: { store: memoryStore() } };
  writeFileSync(at('in.jsonl'), '1\n2\n?\n');
  await expect(copying(at('*.jsonl'), at('out.jsonl'), options)).rejects.toThrow('line 3');
  expect(existsSync(at('out.jsonl'))).toBe(true);
  writeFileSync(at('in.jsonl'), '1\n2\n3\n');
  await copying(at('*.jsonl'), at('out.jsonl'), options);
  expect(textOf(at('out.jsonl'))).toBe('1\n2\n3\n');
});
