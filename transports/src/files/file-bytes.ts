import { open, type FileHandle } from 'node:fs/promises';
import { decompressed, isGzip } from '#transports/formats';
import type { Progress } from './bookmark.ts';
import { readAt } from './disk.ts';
import { fingerprint, SAMPLE_BYTES } from './fingerprint.ts';
import { inodeOf } from './glob.ts';
import { Refusal } from './refusal.ts';
import { Trail } from './trail.ts';

const CHUNK_BYTES = 128 * 1024;
const NOTHING = Buffer.alloc(0);

/** What was read from a file is no longer there. */
export class FileChanged extends Refusal {
  constructor(path: string) {
    super(`${path} was cut or overwritten while the job read it. Put it back, or start anew with --fresh.`);
  }
}

/** A file was fine when it was listed, or seemed so. The job restarts, and looks for it again. */
export function replacedSinceListed(path: string): Error {
  return new Error(`${path} has been cut or replaced. Put it back, or start anew with --fresh.`);
}

/** A file's content, decompressed if need be, from a given place on. */
export class FileBytes {
  readonly inode: string;
  readonly #path: string;
  readonly #file: FileHandle;
  #trail = new Trail(NOTHING, NOTHING, 0);
  #inflated: AsyncIterator<Uint8Array> | undefined;
  /** Inflated, but beyond the place that was sought. */
  #ahead: Buffer = NOTHING;

  private constructor(path: string, file: FileHandle, inode: string) {
    this.#path = path;
    this.#file = file;
    this.inode = inode;
  }

  /** Whether the file holds what `progress` says was read from it. A `glance` unpacks only a gzip file's start. */
  static async holds(path: string, progress: Progress | undefined, { glance = false }): Promise<boolean> {
    const bytes = await FileBytes.#open(path, progress, glance);
    await bytes?.close();
    return bytes !== undefined;
  }

  /** Gives `undefined` if the file does not hold what `progress` says was read from it. */
  static open(path: string, progress: Progress | undefined): Promise<FileBytes | undefined> {
    return FileBytes.#open(path, progress, false);
  }

  static async #open(
    path: string,
    progress: Progress | undefined,
    glance: boolean,
  ): Promise<FileBytes | undefined> {
    const file = await open(path, 'r');
    const bytes = new FileBytes(path, file, inodeOf(await file.stat({ bigint: true })));
    let fits = false;
    try {
      fits = progress === undefined || (await bytes.#seek(progress, glance));
    } finally {
      if (!fits) await bytes.close();
    }
    return fits ? bytes : undefined;
  }

  get trail(): Trail {
    return this.#trail;
  }

  /** A compressed file cannot grow. Known after the first `read`. */
  get compressed(): boolean {
    return this.#inflated !== undefined;
  }

  /** Gives the next bytes, or none at the present end. */
  async read(): Promise<Buffer> {
    if (this.#trail.end === 0) await this.#detectGzip();
    const chunk = this.compressed ? await this.#inflate() : await this.#readPlain();
    if (chunk.length > 0) this.#trail.append(chunk);
    return chunk;
  }

  async close(): Promise<void> {
    await this.#inflated?.return?.().catch(() => {});
    await this.#file.close();
  }

  /** Reads a little of the old with the new, which shows a file that was emptied and has grown again. */
  async #readPlain(): Promise<Buffer> {
    const { end } = this.#trail;
    const known = this.#trail.tailBefore(end);
    const { size } = await this.#file.stat();
    const length = known.length + Math.min(CHUNK_BYTES, Math.max(0, size - end));
    const bytes = await readAt(this.#file, end - known.length, length);
    if (!bytes.subarray(0, known.length).equals(known)) throw new FileChanged(this.#path);
    return bytes.subarray(known.length);
  }

  async #seek({ read: { offset }, head, tail }: Progress, glance: boolean): Promise<boolean> {
    const sample = Math.min(offset, SAMPLE_BYTES);
    const startsRight = (): boolean => fingerprint(this.#trail.headBefore(offset)) === head;
    await this.#detectGzip();
    if (!this.compressed) {
      const [first, last] = await Promise.all(
        [0, offset - sample].map((at) => readAt(this.#file, at, sample)),
      );
      this.#trail = new Trail(first!, last!, offset);
    }
    while (this.#trail.end < offset) {
      const chunk = await this.#inflate();
      if (chunk.length === 0) return false;
      const wanted = offset - this.#trail.end;
      this.#trail.append(chunk.subarray(0, wanted));
      this.#trail.forgetBefore(this.#trail.end);
      this.#ahead = chunk.subarray(wanted);
      if (this.#trail.end >= sample && (glance || !startsRight())) return startsRight();
    }
    return startsRight() && fingerprint(this.#trail.tailBefore(offset)) === tail;
  }

  async #detectGzip(): Promise<void> {
    if (this.compressed || !isGzip(await readAt(this.#file, 0, 16))) return;
    this.#inflated = decompressed(this.#storedChunks(), this.#path)[Symbol.asyncIterator]();
  }

  async #inflate(): Promise<Buffer> {
    const ahead = this.#ahead;
    this.#ahead = NOTHING;
    if (ahead.length > 0) return ahead;
    const next = await this.#inflated!.next();
    return next.done ? NOTHING : Buffer.from(next.value);
  }

  async *#storedChunks(): AsyncGenerator<Uint8Array> {
    for (let offset = 0; ; offset += CHUNK_BYTES) {
      const chunk = await readAt(this.#file, offset, CHUNK_BYTES);
      if (chunk.length > 0) yield chunk;
      if (chunk.length < CHUNK_BYTES) return;
    }
  }
}
