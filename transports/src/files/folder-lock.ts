import { randomUUID } from 'node:crypto';
import { readFile, readlink, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '#core';
import { unlessMissing } from './disk.ts';
import { takeKernelLock } from './kernel-lock.ts';

export const OWNER_FILE = 'owner.json';

const HEARTBEAT_MS = 500;
const SILENCE_MS = 5000;

interface Owner {
  readonly token: string;
  readonly pid: number;
  readonly host: string;
  /** Processes with the same scope see each other's kernel locks. */
  readonly scope: string;
}

export interface FolderLock {
  /** Throws if the folder has passed to another process, or has been removed. */
  assertHeld(): Promise<void>;
  release(): Promise<void>;
}

/**
 * Makes this process the only user of a folder, or throws having changed nothing.
 *
 * The lock proper is the kernel's, so a killed owner frees it at once. An owner in another container or on
 * another machine is out of the kernel's sight: it counts as alive while it keeps touching the owner file.
 */
export async function lockFolder(folder: string, { silenceMs = SILENCE_MS } = {}): Promise<FolderLock> {
  const file = join(folder, OWNER_FILE);
  const unlock = await takeKernelLock(folder);
  if (unlock === undefined) throw inUse(folder, await readOwner(file));
  const self: Owner = { token: randomUUID(), pid: process.pid, host: hostname(), scope: await lockScope() };
  try {
    const other = await readOwner(file);
    if (other !== undefined && other.scope !== self.scope && (await isTouchedWithin(file, silenceMs))) {
      throw inUse(folder, other);
    }
    await writeFile(file, JSON.stringify(self));
  } catch (error) {
    await unlock();
    throw error;
  }
  // A touch that fails is no news: `assertHeld` reports a lost folder before the next write.
  const heartbeat = setInterval(
    () => void utimes(file, new Date(), new Date()).catch(() => {}),
    HEARTBEAT_MS,
  );
  heartbeat.unref();
  const isHeld = async (): Promise<boolean> => (await readOwner(file))?.token === self.token;
  return {
    async assertHeld() {
      if (await isHeld()) return;
      throw new Error(`The checkpoint folder ${folder} was removed, or taken over by another process.`);
    },
    async release() {
      clearInterval(heartbeat);
      try {
        if (await isHeld()) await rm(file, { force: true });
      } finally {
        await unlock();
      }
    },
  };
}

function inUse(folder: string, owner: Owner | undefined): Error {
  const who = owner === undefined ? 'another process' : printable(`process ${owner.pid} on ${owner.host}`);
  return new Error(
    `The checkpoint folder ${folder} is in use by ${who}. Stop that one, or give another folder.`,
  );
}

async function readOwner(file: string): Promise<Owner | undefined> {
  const text = await unlessMissing(readFile(file, 'utf8'));
  try {
    const owner = JSON.parse(text ?? '') as Partial<Owner>;
    return typeof owner.scope === 'string' ? (owner as Owner) : undefined;
  } catch {
    // Its writer was killed half-way.
    return undefined;
  }
}

/** Looks for a change, and never at the time itself, since another machine has another clock. */
async function isTouchedWithin(file: string, periodMs: number): Promise<boolean> {
  const touchedAt = async (): Promise<number | undefined> => (await unlessMissing(stat(file)))?.mtimeMs;
  const first = await touchedAt();
  for (const start = performance.now(); performance.now() - start < periodMs;) {
    await sleep(HEARTBEAT_MS / 5);
    const latest = await touchedAt();
    if (latest === undefined) return false;
    if (latest !== first) return true;
  }
  return false;
}

async function lockScope(): Promise<string> {
  return `${hostname()} ${await readlink('/proc/self/ns/net').catch(() => '')}`;
}
