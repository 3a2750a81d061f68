import { readdir, readFile, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { describe, type CheckpointStore, type OpenStore } from '#core';
import { explainDiskError, makeFolder, TEMPORARY_SUFFIX, unlessMissing, writeAtomically } from './disk.ts';
import { lockFolder, type FolderLock } from './folder-lock.ts';
import { toPath } from './paths.ts';

const POINTER_FILE = 'checkpoint.json';
const BLOB_SUFFIX = '.blob';
const BLOB_NAME = /^[a-z0-9-]{1,100}$/;

/**
 * Keeps a job's checkpoints in a folder, which is made if need be. Every file is synced and then renamed
 * into place, so a crash or a power cut leaves the last complete checkpoint. One process at a time can
 * use the folder, and files of other kinds in it are left alone.
 *
 * @example
 * runJob(job, { checkpoints: { store: directoryStore('state'), every: '30s' } });
 */
export function directoryStore(path: string | URL): CheckpointStore {
  const shown = toPath('directoryStore', path);
  const folder = resolve(shown);
  const name = `the checkpoint folder ${shown}`;
  return {
    name,
    local: name,
    async open() {
      let lock: FolderLock | undefined;
      try {
        await makeFolder(folder);
        lock = await lockFolder(folder);
        await removeHalfWritten(folder);
        return openStore(folder, name, lock);
      } catch (error) {
        await lock?.release();
        throw explainDiskError(`Cannot use ${name}`, error);
      }
    },
  };
}

async function removeHalfWritten(folder: string): Promise<void> {
  for (const file of await readdir(folder)) {
    const ours = file === POINTER_FILE + TEMPORARY_SUFFIX || file.endsWith(BLOB_SUFFIX + TEMPORARY_SUFFIX);
    if (ours) await rm(join(folder, file), { force: true });
  }
}

function openStore(folder: string, name: string, lock: FolderLock): OpenStore {
  const pointerPath = join(folder, POINTER_FILE);
  const underWay = new Set<Promise<unknown>>();
  let closed = false;

  function blobPath(blob: string): string {
    if (!BLOB_NAME.test(blob))
      throw new RangeError(`${describe(blob)} is no name for a part of a checkpoint.`);
    return join(folder, blob + BLOB_SUFFIX);
  }

  async function attempt<T>(verb: string, action: () => Promise<T>): Promise<T> {
    if (closed) throw new Error(`Cannot ${verb} ${name}: it has been closed.`);
    const running = action();
    underWay.add(running);
    try {
      return await running;
    } catch (error) {
      throw explainDiskError(`Cannot ${verb} ${name}`, error);
    } finally {
      underWay.delete(running);
    }
  }

  const change = (action: () => Promise<void>): Promise<void> =>
    attempt('write to', () => lock.assertHeld().then(action));

  return {
    put: (blob, bytes) => change(() => writeAtomically(blobPath(blob), bytes)),
    get: (blob) => attempt('read', () => unlessMissing(readFile(blobPath(blob)))),
    delete: (blob) => change(() => rm(blobPath(blob), { force: true })),
    list: async () =>
      (await attempt('read', () => readdir(folder)))
        .filter((file) => file.endsWith(BLOB_SUFFIX))
        .map((file) => file.slice(0, -BLOB_SUFFIX.length))
        .filter((blob) => BLOB_NAME.test(blob)),
    readPointer: () => attempt('read', () => unlessMissing(readFile(pointerPath, 'utf8'))),
    writePointer: (pointer) => change(() => writeAtomically(pointerPath, Buffer.from(pointer))),
    async close() {
      if (closed) return;
      closed = true;
      // No write of ours may land once the next owner has the folder.
      await Promise.allSettled(underWay);
      await lock.release();
    },
  };
}
