import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger, SourceBatch, SourceReader } from '#core';
import type { RowOptions } from '#transports/rows';
import { bookmarkAtStart, type Bookmark } from './bookmark.ts';
import { unlessMissing } from './disk.ts';
import { FileChanged, replacedSinceListed } from './file-bytes.ts';
import { FileCursor, type FileBatch } from './file-cursor.ts';
import type { Assignment } from './file-splits.ts';
import { isGlob, matchFiles, type FoundFile } from './glob.ts';
import { KnownFiles } from './known-files.ts';
import { locateRotated, rotatedAfter } from './locate.ts';

/** How often a file at its end is looked at again. */
const POLL_MS = 50;
/** How often the pattern is matched again. */
const SCAN_MS = 200;
/** How long a rotated file must stay unchanged to count as complete: its writer may still have it open. */
const GRACE_MS = 5000;

interface Followed {
  readonly cursor: FileCursor;
  /** Kept up to date with `cursor`, so that a position costs nothing for the files that stand still. */
  bookmark: Bookmark;
  /** Since when the pattern has not matched it and it has not grown. `undefined` while the pattern matches. */
  goneAt: number | undefined;
}

type Batch = SourceBatch<unknown, readonly Bookmark[]>;

/** Reads files as they grow and are rotated, older ones first. */
export class FileFollower implements SourceReader<unknown, readonly Bookmark[]> {
  readonly #pattern: string;
  readonly #options: RowOptions;
  readonly #logger: Logger;
  /** The other splits' files, if this is the split that takes up new ones. */
  readonly #known: KnownFiles | undefined;
  readonly #unopened: Bookmark[];
  readonly #files: Followed[] = [];
  #scannedAt = -Infinity;
  #positionChanged = true;
  #caughtUp = false;
  #closed = false;
  #reading: Promise<unknown> = Promise.resolve();

  constructor(pattern: string, assignment: Assignment, options: RowOptions, logger: Logger) {
    this.#pattern = pattern;
    this.#options = options;
    this.#logger = logger;
    this.#known = assignment.known && new KnownFiles(assignment.known);
    this.#unopened = [...assignment.files];
  }

  read(wanted: number): Promise<Batch | undefined> {
    const reading = this.#waitForRows(wanted);
    this.#reading = reading;
    return reading;
  }

  caughtUp(): boolean {
    return this.#caughtUp;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([this.#reading]);
    await Promise.all([...this.#files.splice(0).map(({ cursor }) => cursor.close()), this.#known?.close()]);
  }

  async #waitForRows(wanted: number): Promise<Batch | undefined> {
    for (const bookmark of this.#unopened.splice(0)) await this.#resume(bookmark);
    while (!this.#closed) {
      if (performance.now() - this.#scannedAt >= SCAN_MS) await this.#scan();
      const batch = await this.#nextRows(wanted);
      this.#caughtUp = batch === undefined;
      if (batch !== undefined) return batch;
      if (this.#positionChanged) {
        this.#positionChanged = false;
        const position = this.#files.map(({ bookmark }) => bookmark);
        return { items: [], positionAfter: () => position };
      }
      if (this.#known === undefined && this.#files.every(({ cursor }) => cursor.ended)) break;
      await sleep(POLL_MS);
    }
    return undefined;
  }

  async #nextRows(wanted: number): Promise<Batch | undefined> {
    for (let index = 0; index < this.#files.length; index++) {
      const file = this.#files[index]!;
      const { cursor, goneAt } = file;
      const before = cursor.bytesRead;
      const complete = goneAt !== undefined && performance.now() - goneAt >= GRACE_MS;
      let rows: FileBatch | undefined;
      try {
        rows = await cursor.read(wanted, !complete);
      } catch (error) {
        if (!(error instanceof FileChanged)) throw error;
        await this.#startOver(index--);
        continue;
      }
      if (goneAt !== undefined && cursor.bytesRead > before) file.goneAt = performance.now();
      if (rows !== undefined) return this.#batchOf(file, rows);
      if (goneAt === undefined) continue;
      // A last line with no line break comes out only when the file is complete, and must keep its place.
      if (cursor.midLine) break;
      if (cursor.ended) await this.#drop(index--);
    }
    return undefined;
  }

  #batchOf(file: Followed, rows: FileBatch): Batch {
    file.bookmark = file.cursor.bookmark;
    const positionAfter = (count: number): Bookmark[] =>
      this.#files.map((one) => (one === file ? rows.bookmarkAfter(count) : one.bookmark));
    return { ...rows, positionAfter };
  }

  /** Notes which files have left the pattern, and takes up those that have entered it. */
  async #scan(): Promise<void> {
    const matches = await this.#matches();
    const byInode = new Map(matches.map((file) => [file.inode, file]));
    const newest = this.#files.at(-1);
    const newestWasHere = newest?.goneAt === undefined;
    for (const file of this.#files) {
      const match = byInode.get(file.cursor.inode);
      file.goneAt = match === undefined ? (file.goneAt ?? performance.now()) : undefined;
      if (match !== undefined) file.cursor.movedTo(match.path);
      byInode.delete(file.cursor.inode);
    }
    if (this.#known !== undefined) {
      const rotated = newestWasHere && newest?.goneAt !== undefined && !isGlob(this.#pattern);
      const missed = rotated ? await rotatedAfter(newest.cursor.inode, this.#pattern) : [];
      const arrived = await this.#known.newAmong([...byInode.values()]);
      for (const file of [...missed, ...arrived]) await this.#takeUp(file);
    }
    this.#scannedAt = performance.now();
  }

  /** Spares each split of a large glob a walk through the folders while its own file stays where it is. */
  async #matches(): Promise<FoundFile[]> {
    const [only] = this.#files;
    if (
      this.#known === undefined &&
      this.#files.length === 1 &&
      this.#scannedAt > 0 &&
      only!.goneAt === undefined
    ) {
      const here = await matchFiles(only!.cursor.path);
      if (here[0]?.inode === only!.cursor.inode) return here;
    }
    return matchFiles(this.#pattern);
  }

  async #takeUp(file: FoundFile): Promise<void> {
    if (this.#files.some(({ cursor }) => cursor.inode === file.inode)) return;
    const cursor = await unlessMissing(FileCursor.open(bookmarkAtStart(file), this.#options));
    // If it has been renamed since it was listed, the next scan finds it.
    if (cursor?.inode === file.inode) this.#insert(this.#files.length, cursor);
    else await cursor?.close();
  }

  async #resume(bookmark: Bookmark): Promise<void> {
    const cursor = await FileCursor.open(bookmark, this.#options);
    if (cursor !== undefined) this.#insert(this.#files.length, cursor);
    if (cursor?.inode !== bookmark.inode && (cursor === undefined || bookmark.progress === undefined)) {
      throw replacedSinceListed(bookmark.path);
    }
  }

  /** Rotation by "copy, then truncate": the unread rest is in the copy, and the file begins again. */
  async #startOver(index: number): Promise<void> {
    const { bookmark, cursor } = this.#files[index]!;
    const copy = await locateRotated(bookmark, new Set(this.#files.map((file) => file.cursor.inode)));
    const starts = [bookmarkAtStart(cursor)];
    if (copy !== undefined) starts.unshift({ ...bookmark, path: copy.path });
    else this.#logger.warn(`${cursor.path} was cut, so it is read from its start. Unread lines may be lost.`);
    await this.#drop(index);
    for (const start of starts) {
      const next = await unlessMissing(FileCursor.open(start, this.#options));
      if (next !== undefined) this.#insert(index++, next);
    }
  }

  #insert(index: number, cursor: FileCursor): void {
    this.#files.splice(index, 0, { cursor, bookmark: cursor.bookmark, goneAt: undefined });
    this.#positionChanged = true;
  }

  async #drop(index: number): Promise<void> {
    this.#positionChanged = true;
    await this.#files.splice(index, 1)[0]!.cursor.close();
  }
}
