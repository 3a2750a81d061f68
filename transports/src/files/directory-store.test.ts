import {
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { connectorContext, scratch } from './connector.support.ts';
import { directoryStore } from './directory-store.ts';
import { lockFolder, OWNER_FILE } from './folder-lock.ts';

async function open(path: string) {
  const store = await directoryStore(path).open(connectorContext());
  onTestFinished(() => store.close());
  return store;
}

test('keeps blobs and the pointer from one owner to the next', async () => {
  const folder = scratch()('deep/state');
  const first = await open(folder);
  expect(await first.readPointer()).toBeUndefined();
  await Promise.all([first.put('a-1', Uint8Array.of(1)), first.put('b-2', Uint8Array.of(2))]);
  await first.delete('b-2');
  await first.writePointer('{"id":1}');
  await first.close();
  expect(readdirSync(folder).sort()).toEqual(['a-1.blob', 'checkpoint.json']);
  const second = await open(folder);
  expect([await second.list(), await second.readPointer()]).toEqual([['a-1'], '{"id":1}']);
  expect([...(await second.get('a-1'))!]).toEqual([1]);
  expect(await second.get('b-2')).toBeUndefined();
});

test("clears away what was half written, and leaves the user's files alone", async () => {
  const at = scratch();
  for (const name of ['a-1.blob.tmp', 'checkpoint.json.tmp', 'notes', 'notes.tmp'])
    writeFileSync(at(name), '{');
  const store = await open(at());
  expect([await store.list(), await store.readPointer()]).toEqual([[], undefined]);
  expect(readdirSync(at()).sort()).toEqual(['notes', 'notes.tmp', OWNER_FILE]);
});

test('refuses a second owner, by whatever path it comes', async () => {
  const at = scratch();
  await open(at('state'));
  symlinkSync(at('state'), at('link'));
  await expect(open(at('link'))).rejects.toThrow(`is in use by process ${process.pid}`);
});

test('writes nothing once the folder is no longer its own', async () => {
  const folder = scratch()('state');
  const store = await open(folder);
  rmSync(folder, { recursive: true });
  await open(folder);
  await expect(store.writePointer('{}')).rejects.toThrow('was removed, or taken over');
  expect(readdirSync(folder)).toEqual([OWNER_FILE]);
});

test('an owner in another container holds the folder for as long as it shows life', async () => {
  const at = scratch();
  const owner = JSON.stringify({ token: 'theirs', pid: 1, host: 'elsewhere', scope: 'elsewhere' });
  writeFileSync(at(OWNER_FILE), owner);
  let beat = 0;
  const heartbeat = setInterval(() => utimesSync(at(OWNER_FILE), ++beat, beat), 10);
  await expect(lockFolder(at()).finally(() => clearInterval(heartbeat))).rejects.toThrow(
    'process 1 on elsewhere',
  );
  expect(readFileSync(at(OWNER_FILE), 'utf8')).toBe(owner);
  const lock = await lockFolder(at(), { silenceMs: 150 });
  await expect(lock.assertHeld()).resolves.toBeUndefined();
  await lock.release();
});

test('says why a folder cannot be used, and keeps names inside it', async () => {
  const at = scratch();
  writeFileSync(at('file'), '');
  mkdirSync(at('state'));
  await expect(open(at('file'))).rejects.toThrow(/Cannot use the checkpoint folder .*a file stands where/);
  await expect((await open(at('state'))).delete('../file')).rejects.toThrow('is no name for a part');
});
