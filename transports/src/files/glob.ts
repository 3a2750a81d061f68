import { readdir, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { unlessMissing } from './disk.ts';
import { Refusal } from './refusal.ts';

/** Each file is a split, with an open handle and a buffer. */
export const MAX_FILES = 4096;

export interface FoundFile {
  readonly path: string;
  /** Stays the same when the file is renamed. Once the file is deleted, it can pass to another. */
  readonly inode: string;
  readonly size: number;
  readonly modifiedAt: number;
}

export function isGlob(pattern: string): boolean {
  return isDynamicPattern(withSlashes(pattern));
}

/** Lists the files that a path or a glob stands for, by name, and each once however many links lead to it. */
export async function matchFiles(pattern: string): Promise<FoundFile[]> {
  // A file may really be called `export [1].csv`.
  const literal = await unlessMissing(stat(pattern));
  if (literal?.isFile() === false) {
    const advice = literal.isDirectory()
      ? `For the files in it, give ${join(pattern, '*')}`
      : 'Save it to one';
    throw new Refusal(`${pattern} is not an ordinary file. ${advice}.`);
  }
  if (literal !== undefined || !isGlob(pattern)) return describeFiles([pattern]);
  const paths = await glob(withSlashes(pattern), { absolute: isAbsolute(pattern), expandDirectories: false });
  if (paths.length > MAX_FILES) {
    throw new Refusal(
      `${pattern} matches ${paths.length} files, and the limit is ${MAX_FILES}. Narrow it, or join the files.`,
    );
  }
  return describeFiles(paths.sort());
}

/** Lists the files in the same folder as `path`, which is where rotation leaves them. */
export async function filesBeside(path: string): Promise<FoundFile[]> {
  const entries = (await unlessMissing(readdir(dirname(path), { withFileTypes: true }))) ?? [];
  return describeFiles(
    entries.filter((entry) => entry.isFile()).map(({ name }) => join(dirname(path), name)),
  );
}

export function inodeOf(stats: { dev: bigint; ino: bigint }): string {
  return `${stats.dev}:${stats.ino}`;
}

async function describeFiles(paths: readonly string[]): Promise<FoundFile[]> {
  const all = await Promise.all(paths.map((path) => unlessMissing(stat(path, { bigint: true }))));
  const byInode = new Map<string, FoundFile>();
  for (const [index, stats] of all.entries()) {
    if (!stats?.isFile() || byInode.has(inodeOf(stats))) continue;
    const inode = inodeOf(stats);
    const modifiedAt = Number(stats.mtimeNs) / 1e6;
    byInode.set(inode, { path: paths[index]!, inode, size: Number(stats.size), modifiedAt });
  }
  return [...byInode.values()];
}

function withSlashes(pattern: string): string {
  return pattern.replaceAll(sep, '/');
}
