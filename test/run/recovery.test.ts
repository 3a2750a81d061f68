import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MILLRACE, start, until, type Ended } from './command.support.ts';
import { jsonLines, ledger, LEDGER_JOB } from './ledger.support.ts';

const OFTEN = ['--checkpoint-every', '10ms'];
const SLOW = { PAUSE_EVERY: '2' };

/** The command failed, and its last words are a plain message with these parts. */
function expectFailure({ code, stderr }: Ended, ...parts: (string | RegExp)[]): void {
  expect(code, stderr).toBe(1);
  expect(stderr).not.toMatch(/^\s+at /m);
  const message = stderr.slice(stderr.search(/^millrace: /m));
  for (const part of parts) expect(message).toMatch(part);
}

/** Runs the job for a few checkpoints, and stops it. */
async function stopMidway(
  books: ReturnType<typeof ledger>,
  signal: NodeJS.Signals = 'SIGTERM',
): Promise<Ended> {
  const { child, ended } = books.run(OFTEN, SLOW);
  await until(() => expect(books.balances()).not.toBe(''));
  child.kill(signal);
  return ended;
}

describe('a kill around a commit', () => {
  test.each(['before', 'during', 'after'])(
    '%s the last one, by four subtasks, is made good by two',
    async (when) => {
      const books = ledger(2000);
      const { signal } = await books.run(['--parallelism', '4'], { DIE_IN_COMMIT: when }).ended;
      expect(signal).toBe('SIGKILL');
      expect(books.balances().endsWith('\n')).toBe(when === 'after');
      await books.expectToFinish(['--parallelism', '2']);
    },
  );
});

describe('after the cause is mended, the same command carries on', () => {
  test('from code that throws, and then from a bad line', async () => {
    const books = ledger(4000);
    const path = books.at('in/even.jsonl');
    const thrown = await books.run(OFTEN, { THROW_AT: '1000', PAUSE_EVERY: '20' }).ended;
    expectFailure(thrown, 'the books do not balance', 'kontø-34', /even\.jsonl, line 501/);
    writeFileSync(path, jsonLines(books.even).replace('{"id":3000,', '{"id":3000;'));
    expectFailure(await books.run(OFTEN).ended, /even\.jsonl, line 1501/, 'not valid JSON');
    writeFileSync(path, jsonLines(books.even));
    await books.expectToFinish(OFTEN);
  });

  test('from a disk that takes no more', async () => {
    const books = ledger(8000);
    const run = [
      process.execPath,
      MILLRACE,
      'run',
      LEDGER_JOB,
      '--checkpoints',
      'state',
      '--restarts',
      '0',
      ...OFTEN,
    ];
    // The kernel cuts a write short and refuses the next, as a full disk does, and this needs no privileges.
    const limited = start(['sh', '-c', 'ulimit -f 200 && exec "$@"', 'sh', ...run], books.at(), {
      PAUSE_EVERY: '20',
    });
    expectFailure(await limited.ended, /Cannot write .*largest size allowed/);
    expect(books.balances()).toMatch(/(^|\n)$/);
    await books.expectToFinish();
  });

  test('from a damaged checkpoint, while a half-written one is ignored', async () => {
    const books = ledger(8000);
    await stopMidway(books);
    const written = books.balances();
    const files = readdirSync(books.at('state')).map((name) => books.at(`state/${name}`));
    const blobs = files.filter((path) => path.endsWith('.blob'));
    for (const damaged of [blobs, [books.at('state/checkpoint.json')]]) {
      const intact = damaged.map((path) => readFileSync(path));
      for (const [index, path] of damaged.entries()) {
        writeFileSync(
          path,
          intact[index]!.map((byte, at, { length }) => (at === length >> 1 ? byte ^ 1 : byte)),
        );
      }
      expectFailure(await books.run().ended, 'the checkpoint folder state', /damaged/);
      expect(books.balances()).toBe(written);
      for (const [index, path] of damaged.entries()) writeFileSync(path, intact[index]!);
    }
    for (const name of ['checkpoint.json.tmp', '99-99.blob.tmp', '99-98.blob']) {
      writeFileSync(books.at(`state/${name}`), '{"half');
    }
    await books.expectToFinish();
    expect(readdirSync(books.at('state')).filter((name) => /^99-|tmp$/.test(name))).toEqual([]);
  });

  test('from a second process, which touches nothing even with --fresh', async () => {
    const books = ledger(8000);
    const owner = books.run(OFTEN, SLOW);
    await until(() => expect(books.balances()).not.toBe(''));
    owner.child.kill('SIGSTOP');
    const files = () => {
      const paths = ['balances.jsonl', ...readdirSync(books.at('state')).map((name) => `state/${name}`)];
      return paths.map((path) => [path, statSync(books.at(path)).mtimeMs]);
    };
    const second = books.run(['--fresh']);
    // By the time that another process has started, the first one's last write has landed.
    await start([process.execPath, '--version'], books.at()).ended;
    const before = files();
    expectFailure(await second.ended, `is in use by process ${owner.child.pid}`);
    expect(files()).toEqual(before);
    owner.child.kill('SIGKILL');
    await owner.ended;
    await books.expectToFinish();
  });

  test('from an input file that was replaced, and from an output file that was cut', async () => {
    const books = ledger(8000);
    const { code, stderr } = await stopMidway(books, 'SIGINT');
    expect([code, stderr]).toEqual([0, expect.stringContaining('ledger stopped')]);
    const written = books.balances();
    writeFileSync(books.at('in/even.jsonl'), jsonLines(books.even.toReversed()));
    expectFailure(await books.run().ended, 'in/even.jsonl has been cut or replaced');
    writeFileSync(books.at('in/even.jsonl'), jsonLines(books.even));
    writeFileSync(books.at('balances.jsonl'), written.slice(0, 10));
    expectFailure(await books.run().ended, /balances\.jsonl has 10 bytes, which is shorter/);
    writeFileSync(books.at('balances.jsonl'), written);
    await books.expectToFinish();
  });
});

test('output that no checkpoint explains stays until --fresh; a finished job then has nothing to do', async () => {
  const books = ledger(500);
  writeFileSync(books.at('balances.jsonl'), 'mine\n');
  expectFailure(await books.run().ended, 'balances.jsonl has content that no checkpoint explains', '--fresh');
  expect(books.balances()).toBe('mine\n');
  await books.expectToFinish(['--fresh']);
  await books.expectToFinish();
});

describe('a worker thread that dies', () => {
  test('is replaced, and nothing is lost', async () => {
    const books = ledger(4000);
    writeFileSync(books.at('end-thread'), '');
    const { code, stderr } = await books.run(['--workers', '2', ...OFTEN], { END_THREAD_AT: '3000' }).ended;
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(/Worker thread-\d died: it exited with code 7/),
    ]);
    books.expectExact();
  });

  test('again and again ends the job', async () => {
    const books = ledger(100);
    for (const name of ['end-thread', 'always']) writeFileSync(books.at(name), '');
    const ended = await books.run(['--workers', '1', '--restarts', '1'], { END_THREAD_AT: '50' }).ended;
    expectFailure(ended, 'died: it exited with code 7');
  });
});
