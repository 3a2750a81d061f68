import { open, type FileHandle } from 'node:fs/promises';
import { unlessMissing } from './disk.ts';
import { replacedSinceListed } from './file-bytes.ts';
import { inodeOf, type FoundFile } from './glob.ts';

/** How long a new compressed file must stay unchanged to count as complete, since a part of one is an error. */
const SETTLE_MS = 2000;

/** Tells the files that are new from those that other splits read, however these are renamed. */
export class KnownFiles {
  /** Each is held open, or its inode could pass to a new file, which would then never be read. */
  readonly #held = new Map<string, FileHandle>();
  #toHold: ReadonlySet<string>;

  constructor(inodes: readonly string[]) {
    this.#toHold = new Set(inodes);
  }

  /** Picks the new ones, oldest first. */
  async newAmong(files: readonly FoundFile[]): Promise<FoundFile[]> {
    const known = new Set([...this.#toHold, ...this.#held.keys()]);
    for (const file of files) if (this.#toHold.has(file.inode)) await this.#hold(file);
    this.#toHold = new Set();
    await this.#releaseDeleted(new Set(files.map(({ inode }) => inode)));
    return files
      .filter(({ inode }) => !known.has(inode))
      .filter(
        ({ path, modifiedAt }) => !path.endsWith('.gz') || Math.abs(Date.now() - modifiedAt) > SETTLE_MS,
      )
      .sort((one, other) => one.modifiedAt - other.modifiedAt);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#held.values()].map((handle) => handle.close()));
    this.#held.clear();
  }

  async #hold({ path, inode }: FoundFile): Promise<void> {
    const handle = await unlessMissing(open(path, 'r'));
    if (handle !== undefined && inodeOf(await handle.stat({ bigint: true })) === inode) {
      this.#held.set(inode, handle);
      return;
    }
    await handle?.close();
    throw replacedSinceListed(path);
  }

  async #releaseDeleted(present: ReadonlySet<string>): Promise<void> {
    for (const [inode, handle] of this.#held) {
      if (present.has(inode) || (await handle.stat()).nlink > 0) continue;
      this.#held.delete(inode);
      await handle.close();
    }
  }
}
