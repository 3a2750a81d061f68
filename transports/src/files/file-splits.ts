import type { SavedSplit, Split, SplitsContext } from '#core';
import { bookmarkAtStart, offsetOf, type Bookmark } from './bookmark.ts';
import { isGlob, matchFiles, type FoundFile } from './glob.ts';
import { locate, locateRotated } from './locate.ts';
import { ownFilesOf } from './own-files.ts';
import { Refusal } from './refusal.ts';

/** The id of the split that takes up the files that appear while the job runs. */
const WATCHER = 'follow';

/** What one split reads. Files are found anew before each attempt, so this supersedes its saved position. */
export interface Assignment {
  /** Oldest first. */
  readonly files: readonly Bookmark[];
  /** Given only to the split that takes up new files: the inodes of those that are not new. */
  readonly known?: readonly string[] | undefined;
}

export type FileSplit = Split<Assignment, readonly Bookmark[]>;

export interface Selection {
  readonly pattern: string;
  readonly follow: boolean;
  readonly lost: 'fail' | 'skip';
}

interface Entry {
  readonly bookmark: Bookmark;
  readonly finished: boolean;
  /** Whether the watcher was reading it. */
  readonly watched: boolean;
}

/** Gives each file a split, having found again every file that the checkpoint knows. */
export async function listFileSplits(
  selection: Selection,
  context: SplitsContext<readonly Bookmark[]>,
): Promise<FileSplit[]> {
  const { pattern, follow } = selection;
  const { inputs, outputs } = ownFilesOf(context);
  const matches = (await matchFiles(pattern)).filter(({ inode }) => !outputs.has(inode));
  inputs.set(pattern, async () => (follow ? matchFiles(pattern) : matches));
  const known = await findAgain(savedEntries(context.saved), matches, selection, context);
  const taken = new Set(known.map(({ bookmark }) => bookmark.inode));
  const unread = matches.filter(({ inode }) => !taken.has(inode));
  if (follow) return followingSplits(pattern, known, unread);
  if (matches.length === 0 && !context.saved.some(({ finished }) => finished)) {
    const problem = isGlob(pattern) ? `No file matches ${pattern}` : `There is no file ${pattern}`;
    throw new Refusal(`${problem}. Check the path; a relative one starts from ${process.cwd()}.`);
  }
  return [...known.map(({ bookmark }) => bookmark), ...unread.map(bookmarkAtStart)].map(splitFor);
}

/** Just after a file has passed to another split, both may name it. */
function savedEntries(saved: readonly SavedSplit<readonly Bookmark[]>[]): Entry[] {
  const entries = new Map<string, Entry>();
  for (const { id, position = [], finished } of saved) {
    for (const bookmark of position) {
      const other = entries.get(bookmark.id);
      if (other !== undefined && (other.finished || offsetOf(other.bookmark) > offsetOf(bookmark))) continue;
      entries.set(bookmark.id, { bookmark, finished, watched: id === WATCHER });
    }
  }
  return [...entries.values()];
}

async function findAgain(
  entries: readonly Entry[],
  matches: readonly FoundFile[],
  { pattern, follow, lost }: Selection,
  { logger }: SplitsContext<unknown>,
): Promise<Entry[]> {
  const bookmarks = entries.map(({ bookmark }) => bookmark);
  const located = await locate(bookmarks, matches);
  const taken = new Set([...located.values()].map(({ inode }) => inode));
  const found: Entry[] = [];
  for (const entry of entries) {
    const { bookmark, finished } = entry;
    const file =
      located.get(bookmark) ?? (follow && !finished ? await locateRotated(bookmark, taken) : undefined);
    if (file !== undefined) {
      taken.add(file.inode);
      found.push({ ...entry, bookmark: { ...bookmark, path: file.path, inode: file.inode } });
      continue;
    }
    const replaced = matches.some(({ path }) => path === bookmark.path);
    if (finished && (follow || !replaced)) continue;
    const problem = replaced
      ? `${bookmark.path} has been cut or replaced: it no longer holds the ${offsetOf(bookmark)} bytes that were read from it`
      : `${bookmark.path} had not been read to its end, and is no longer among the files of ${pattern}`;
    if (lost === 'skip') logger.warn(`${problem}. Its unread lines are lost.`, { file: bookmark.path });
    else
      throw new Refusal(
        `${problem}. Put it back, give fileSource { lost: 'skip' }, or start anew with --fresh.`,
      );
  }
  return found;
}

function followingSplits(
  pattern: string,
  known: readonly Entry[],
  unread: readonly FoundFile[],
): FileSplit[] {
  const oldestFirst = unread.toSorted((one, other) => one.modifiedAt - other.modifiedAt);
  const open = known.filter(({ finished }) => !finished);
  let watched: Bookmark[];
  let others = known.map(({ bookmark }) => bookmark);
  if (isGlob(pattern)) {
    // The watcher keeps one file, which its watermark belongs to. Every other gets a watermark of its own.
    const kept = open.findLast((entry) => entry.watched)?.bookmark;
    const fresh = oldestFirst.map(bookmarkAtStart);
    watched = kept === undefined ? fresh.splice(-1) : [kept];
    others = [...others, ...fresh];
  } else {
    // One log and its rotated parts are read in order, and the watcher finds the unread ones itself.
    watched = open.map(({ bookmark }) => bookmark);
  }
  others = others.filter((bookmark) => !watched.includes(bookmark));
  const details = { files: watched, known: others.map(({ inode }) => inode) };
  const label = watched.at(-1)?.path ?? pattern;
  return [...others.map(splitFor), { id: WATCHER, label, unit: 'line', details, start: watched }];
}

function splitFor(bookmark: Bookmark): FileSplit {
  return {
    id: bookmark.id,
    label: bookmark.path,
    unit: 'line',
    details: { files: [bookmark] },
    start: [bookmark],
  };
}
