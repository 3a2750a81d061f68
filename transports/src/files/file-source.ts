import { describe, type Source, type SourceReader } from '#core';
import { FormatError } from '#transports/formats';
import {
  checkRowOptions,
  decoderOf,
  type Fields,
  type RowOf,
  type RowOptions,
  type TextOptions,
  type UncheckedRow,
  type WithCells,
  type WithFields,
  type WithJson,
  type WithLines,
} from '#transports/rows';
import type { Bookmark } from './bookmark.ts';
import { explainDiskError } from './disk.ts';
import { replacedSinceListed } from './file-bytes.ts';
import { FileCursor } from './file-cursor.ts';
import { FileFollower } from './file-follower.ts';
import { listFileSplits, type Assignment } from './file-splits.ts';
import { toPath, type SharedOption } from './paths.ts';
import { Refusal } from './refusal.ts';

export interface FileSourceOptions extends TextOptions, SharedOption {
  /** Waits for more at the end, like `tail -F`: through growth, rotation, and new files that match. */
  readonly follow?: boolean | undefined;
  /** What to do if a file that was being read has gone, or changed, between runs: `'fail'` by default. */
  readonly lost?: 'fail' | 'skip' | undefined;
}

type Path = string | URL;
type Reader = SourceReader<unknown, readonly Bookmark[]>;

/**
 * Reads CSV, JSON Lines, a JSON array or plain lines from a file or from all that match a glob, gzipped or
 * not. The format and the encoding are detected. Each file has its own watermark, and after a restore is
 * read on from the byte where the checkpoint left it.
 *
 * @example
 * fileSource<Quake>('quakes.jsonl');
 * fileSource('exports/*.csv', { fields: { time: 'time', net: 'text', mag: 'number?' } });
 * fileSource('access.log', { follow: true, decode: (line) => line.split(' ') });
 */
export function fileSource<const F extends Fields, T = RowOf<F>>(
  path: Path,
  options: FileSourceOptions & WithFields<F, T>,
): Source<T>;
export function fileSource<T>(path: Path, options: FileSourceOptions & WithLines<T>): Source<T>;
export function fileSource(path: Path, options: FileSourceOptions & { format: 'lines' }): Source<string>;
export function fileSource<T = Record<string, string>>(
  path: Path,
  options: FileSourceOptions & WithCells<T>,
): Source<T>;
export function fileSource<T = UncheckedRow>(path: Path, options: FileSourceOptions & WithJson<T>): Source<T>;
export function fileSource<T = UncheckedRow>(path: Path, options?: FileSourceOptions): Source<T>;
export function fileSource(path: Path, options: FileSourceOptions & RowOptions = {}): Source<unknown> {
  const pattern = toPath('fileSource', path);
  const { follow = false, lost = 'fail', shared, invalid } = options;
  checkRowOptions('fileSource', options);
  if (lost !== 'fail' && lost !== 'skip') {
    throw new TypeError(`fileSource: lost is ${describe(lost)}. Give 'fail' or 'skip'.`);
  }
  const source: Source<unknown, readonly Bookmark[], unknown, Assignment> = {
    name: `fileSource(${pattern})`,
    local: shared ? undefined : `the file ${pattern}`,
    replayable: true,
    invalid,
    decode: decoderOf(options),
    splits: (context) => explaining(pattern, listFileSplits({ pattern, follow, lost }, context)),
    async open({ split, logger }) {
      const assignment = split.details!;
      const label = split.label ?? pattern;
      const reader = follow
        ? new FileFollower(pattern, assignment, options, logger)
        : await explaining(label, readOnce(assignment.files[0]!, options));
      return {
        read: (wanted) => explaining(label, reader.read(wanted)),
        caughtUp: () => reader.caughtUp?.() ?? false,
        close: () => reader.close?.(),
      };
    },
  };
  return source;
}

async function readOnce(bookmark: Bookmark, options: RowOptions): Promise<Reader> {
  const cursor = await FileCursor.open(bookmark, options);
  if (cursor === undefined) throw replacedSinceListed(bookmark.path);
  return {
    async read(wanted) {
      const rows = await cursor.read(wanted, false);
      return rows && { ...rows, positionAfter: (count) => [rows.bookmarkAfter(count)] };
    },
    close: () => cursor.close(),
  };
}

async function explaining<T>(path: string, work: T | PromiseLike<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof FormatError) throw new Refusal(error.message, { cause: error });
    throw explainDiskError(`Cannot read ${path}`, error);
  }
}
