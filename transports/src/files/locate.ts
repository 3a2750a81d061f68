/** Finds files again, after they may have been renamed, copied or compressed. */
import { basename } from 'node:path';
import { FormatError } from '#transports/formats';
import type { Bookmark } from './bookmark.ts';
import { errorCode } from './disk.ts';
import { FileBytes } from './file-bytes.ts';
import { filesBeside, type FoundFile } from './glob.ts';

/** Whether a file holds what has been read under a bookmark. */
async function holds(file: FoundFile, { inode, progress }: Bookmark): Promise<boolean> {
  try {
    // Or every restart would unpack all the archives that have been read. Opening one to read on checks the rest.
    return await FileBytes.holds(file.path, progress, { glance: file.inode === inode });
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || error instanceof FormatError) return false;
    throw error;
  }
}

type Clue = (file: FoundFile, bookmark: Bookmark) => boolean;

/** The strongest first. Without content to go by, an inode proves little: another file may have taken it over. */
const CLUES: readonly Clue[] = [
  (file, { inode, path }) => file.inode === inode && file.path === path,
  (file, { inode, path, progress }) =>
    file.inode === inode && (progress !== undefined || isAkin(file.path, path)),
  (file, { path }) => file.path === path,
  (_, { progress }) => progress !== undefined,
];

/** Pairs bookmarks with files, each file with one at most. */
export async function locate(
  bookmarks: readonly Bookmark[],
  files: readonly FoundFile[],
): Promise<Map<Bookmark, FoundFile>> {
  const located = new Map<Bookmark, FoundFile>();
  const free = new Set(files);
  for (const clue of CLUES) {
    for (const bookmark of bookmarks.filter((one) => !located.has(one))) {
      for (const file of free) {
        if (!clue(file, bookmark) || !(await holds(file, bookmark))) continue;
        located.set(bookmark, file);
        free.delete(file);
        break;
      }
    }
  }
  return located;
}

/** Looks for a file where rotation leaves it: in the same folder, under another name. */
export async function locateRotated(
  bookmark: Bookmark,
  taken: ReadonlySet<string>,
): Promise<FoundFile | undefined> {
  const candidates = (await filesBeside(bookmark.path)).filter(
    ({ inode, path }) => !taken.has(inode) && (inode === bookmark.inode || isAkin(path, bookmark.path)),
  );
  return (await locate([bookmark], candidates)).get(bookmark);
}

/**
 * Lists, oldest first, the files that were rotated after the one with this inode: `app.log.1`, where that
 * one has become `app.log.2`. They were written and moved away while nobody looked.
 */
export async function rotatedAfter(inode: string, near: string): Promise<FoundFile[]> {
  const files = await filesBeside(near);
  const ours = files.find((file) => file.inode === inode);
  if (ours === undefined) return [];
  const series = (path: string): string => basename(path).replace(/\.gz$/, '').replace(/\d+/g, '0');
  // `app-2.log` beside `app-1.log` is another log: the name must have gained something by rotation.
  if (series(ours.path) === series(near)) return [];
  // A writer that was slow to let go may have touched an earlier part last, but its number still tells.
  const age = (path: string): number => Number(/\.(\d{1,3})(\.gz)?$/.exec(path)?.[1] ?? 0);
  return files
    .filter((file) => age(file.path) <= age(ours.path))
    .filter((file) => series(file.path) === series(ours.path) && file.modifiedAt > ours.modifiedAt)
    .sort((one, other) => one.modifiedAt - other.modifiedAt);
}

/** `app.log.1`, `app.log.2.gz` and `app-2024-03-10.log` are akin to `app.log`. */
function isAkin(path: string, original: string): boolean {
  return basename(path).startsWith(basename(original).replace(/(?<=.)\..*/s, ''));
}
