import { randomBytes } from 'node:crypto';
import type { ReadPosition } from '#transports/formats';
import type { Evidence } from '#transports/rows';
import type { FoundFile } from './glob.ts';

/** Which file, and how far it has been read. Checkpoints hold it. */
export interface Bookmark {
  readonly version: 1;
  /** Stays with the content, wherever that is moved or copied. */
  readonly id: string;
  /** Where the file was last seen. */
  readonly path: string;
  readonly inode: string;
  /** `undefined` until a row has been read. */
  readonly progress?: Progress | undefined;
}

/** The fingerprints cover only what has been read, so that the user can mend a bad line and carry on. */
export interface Progress {
  readonly read: ReadPosition;
  readonly head: string;
  readonly tail: string;
  readonly evidence?: Evidence | undefined;
}

export function bookmarkAtStart({ path, inode }: Pick<FoundFile, 'path' | 'inode'>): Bookmark {
  return { version: 1, id: `${path}#${randomBytes(6).toString('hex')}`, path, inode };
}

export function offsetOf(bookmark: Bookmark): number {
  return bookmark.progress?.read.offset ?? 0;
}
