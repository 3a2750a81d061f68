import { appendFileSync, copyFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import type { SavedSplit } from '#core';
import { Attempt, scratch } from './connector.support.ts';
import { fileSource } from './file-source.ts';

const PATIENCE = { timeout: 30_000, interval: 10 };

afterEach(() => void vi.restoreAllMocks());

async function follow(pattern: string, saved?: SavedSplit[]) {
  const attempt = await Attempt.start(fileSource(pattern, { follow: true, format: 'lines' }), saved);
  void attempt.follow();
  const sees = (...lines: string[]) => vi.waitFor(() => expect(attempt.values).toEqual(lines), PATIENCE);
  const seesInAnyOrder = (...lines: string[]) =>
    vi.waitFor(() => expect((attempt.values as string[]).toSorted()).toEqual(lines), PATIENCE);
  return { attempt, sees, seesInAnyOrder };
}

/** Makes the wait for a rotated file's writer short. */
function hurry(): void {
  const now = performance.now.bind(performance);
  const start = now();
  vi.spyOn(performance, 'now').mockImplementation(() => start + (now() - start) * 50);
}

test('waits for the file, for more lines, and for the rest of a line', async () => {
  const log = scratch()('app.log');
  const { attempt, sees } = await follow(log);
  writeFileSync(log, 'one\ntw');
  await sees('one');
  await vi.waitFor(() => expect(attempt.readers[0]!.caughtUp!()).toBe(true), PATIENCE);
  appendFileSync(log, 'o\n');
  await sees('one', 'two');
});

test('drains a rotated file first, and hears its writer out', async () => {
  const log = scratch()('app.log');
  writeFileSync(log, 'one\n');
  const { sees } = await follow(log);
  await sees('one');
  appendFileSync(log, 'two\n');
  renameSync(log, `${log}.1`);
  writeFileSync(log, 'three\n');
  await sees('one', 'two', 'three');
  appendFileSync(`${log}.1`, 'straggler\n');
  await sees('one', 'two', 'three', 'straggler');
});

test('keeps an unfinished last line in its place, then forgets the rotated file', async () => {
  const log = scratch()('app.log');
  writeFileSync(log, 'one\ntwo');
  const first = await follow(log);
  await first.sees('one');
  hurry();
  rmSync(log);
  writeFileSync(log, 'three\n');
  await first.sees('one', 'two', 'three');
  const second = await follow(log, await first.attempt.stop());
  appendFileSync(log, 'four\n');
  await second.sees('four');
});

test('finds the unread rest in the copy when a file is copied and emptied', async () => {
  const log = scratch()('app.log');
  writeFileSync(log, 'one\n');
  const { attempt, sees } = await follow(log);
  await sees('one');
  appendFileSync(log, 'two\n');
  copyFileSync(log, `${log}.1`);
  writeFileSync(log, 'a line longer than all before it\n');
  await sees('one', 'two', 'a line longer than all before it');
  expect(attempt.warnings).toEqual([]);
});

test('warns, and starts again, when a file is emptied with no copy', async () => {
  const log = scratch()('app.log');
  writeFileSync(log, 'one\n');
  const { attempt, sees } = await follow(log);
  await sees('one');
  writeFileSync(log, '2\n');
  await sees('one', '2');
  expect(attempt.warnings).toEqual([expect.stringContaining('app.log was cut')]);
});

test('catches up with two rotations between runs, one of them compressed', async () => {
  const log = scratch()('app.log');
  writeFileSync(log, 'one\n');
  const first = await follow(log);
  await first.sees('one');
  const saved = await first.attempt.stop();
  const rotated = {
    '.3.gz': gzipSync('older\n'),
    '.2.gz': gzipSync('one\ntwo\n'),
    '.1': 'three\n',
    '': 'four\n',
  };
  for (const [age, [suffix, content]] of Object.entries(rotated).entries()) {
    writeFileSync(log + suffix, content);
    utimesSync(log + suffix, 1000 + age, 1000 + age);
  }
  await (await follow(log, saved)).sees('two', 'three', 'four');
});

test('a file that is gone between runs is an error that names it', async () => {
  const log = scratch()('app.log');
  writeFileSync(log, 'one\n');
  const first = await follow(log);
  await first.sees('one');
  const saved = await first.attempt.stop();
  writeFileSync(log, 'another file\n');
  await expect(follow(log, saved)).rejects.toThrow(/app\.log has been cut or replaced/);
});

test('a glob takes up new files, and reads none twice however they are renamed', async () => {
  const at = scratch();
  writeFileSync(at('a.log'), 'a1\n');
  writeFileSync(at('b.log'), 'b1\n');
  const first = await follow(at('*.log*'));
  expect(first.attempt.readers).toHaveLength(2);
  await first.seesInAnyOrder('a1', 'b1');
  for (const name of ['a', 'b']) {
    renameSync(at(`${name}.log`), at(`${name}.log.1`));
    writeFileSync(at(`${name}.log`), `${name}2\n`);
  }
  await first.seesInAnyOrder('a1', 'a2', 'b1', 'b2');
  const saved = await first.attempt.stop();
  for (const name of ['a.log', 'b.log.1', 'c.log']) appendFileSync(at(name), `more in ${name}\n`);
  const second = await follow(at('*.log*'), saved);
  expect(second.attempt.readers).toHaveLength(5);
  await second.seesInAnyOrder('more in a.log', 'more in b.log.1', 'more in c.log');
});

test('the split of a deleted file ends, and a file that takes over its inode is read', async () => {
  const at = scratch();
  writeFileSync(at('a.log'), 'a\n');
  utimesSync(at('a.log'), 1000, 1000);
  writeFileSync(at('b.log'), 'b\n');
  const { attempt, seesInAnyOrder } = await follow(at('*.log'));
  await seesInAnyOrder('a', 'b');
  hurry();
  rmSync(at('a.log'));
  await vi.waitFor(
    () => expect(attempt.saved.map(({ finished }) => finished)).toEqual([true, false]),
    PATIENCE,
  );
  await attempt.readers[0]!.close!();
  writeFileSync(at('c.log'), 'c\n');
  await seesInAnyOrder('a', 'b', 'c');
});
