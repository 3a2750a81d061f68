import type { ReadPosition, RowReader } from '#transports/formats';
import { RowBatcher, type RowBatch, type RowOptions } from '#transports/rows';
import type { Bookmark } from './bookmark.ts';
import { FileBytes } from './file-bytes.ts';
import { fingerprint } from './fingerprint.ts';

export interface FileBatch extends RowBatch {
  readonly label: string;
  bookmarkAfter(count: number): Bookmark;
}

const LINE_ENDS = [0x0a, 0x0d, 0x00];

/** Reads one file's rows, from a bookmark on. */
export class FileCursor {
  readonly #bytes: FileBytes;
  readonly #rows: RowReader;
  readonly #batcher: RowBatcher;
  #start: Bookmark;
  #last: ReadPosition | undefined;
  #ended = false;

  private constructor(start: Bookmark, bytes: FileBytes, options: RowOptions) {
    this.#start = { ...start, inode: bytes.inode };
    this.#bytes = bytes;
    this.#batcher = new RowBatcher(start.path, options, start.progress?.read, start.progress?.evidence);
    this.#rows = this.#batcher.reader;
  }

  /** Gives `undefined` if the file at the bookmark's path does not fit it. */
  static async open(start: Bookmark, options: RowOptions): Promise<FileCursor | undefined> {
    const bytes = await FileBytes.open(start.path, start.progress);
    return bytes && new FileCursor(start, bytes, options);
  }

  get inode(): string {
    return this.#bytes.inode;
  }

  get path(): string {
    return this.#start.path;
  }

  /** After the last row that `read` gave. */
  get bookmark(): Bookmark {
    return this.#bookmarkAt(this.#last);
  }

  /** Whether the file's last row is out, or will be without another look at the file. */
  get ended(): boolean {
    return this.#ended;
  }

  get bytesRead(): number {
    return this.#bytes.trail.end;
  }

  /** Whether the bytes so far stop in the middle of a line. */
  get midLine(): boolean {
    const last = this.#bytes.trail.tailBefore(this.bytesRead).at(-1);
    return !this.#ended && last !== undefined && !LINE_ENDS.includes(last);
  }

  movedTo(path: string): void {
    this.#start = { ...this.#start, path };
  }

  /** Gives rows, or `undefined` at the file's present end. Unless it is `growing`, that is its end for good. */
  async read(wanted: number, growing: boolean): Promise<FileBatch | undefined> {
    this.#bytes.trail.forgetBefore(this.#last?.offset ?? 0);
    for (;;) {
      const batch = this.#take(wanted);
      if (batch !== undefined || this.#ended) return batch;
      const chunk = await this.#bytes.read();
      if (chunk.length > 0) this.#rows.push(chunk);
      else if (growing && !this.#bytes.compressed) {
        this.#rows.settle();
        return this.#take(wanted);
      } else {
        this.#ended = true;
        this.#rows.end();
      }
    }
  }

  close(): Promise<void> {
    return this.#bytes.close();
  }

  #take(wanted: number): FileBatch | undefined {
    const batch = this.#batcher.take(wanted);
    if (batch === undefined) return undefined;
    this.#last = batch.ends.at(-1);
    return { ...batch, label: this.path, bookmarkAfter: (count) => this.#bookmarkAt(batch.ends[count - 1]) };
  }

  #bookmarkAt(read: ReadPosition | undefined): Bookmark {
    if (read === undefined) return this.#start;
    const { trail } = this.#bytes;
    const head = fingerprint(trail.headBefore(read.offset));
    const tail = fingerprint(trail.tailBefore(read.offset));
    return { ...this.#start, progress: { read, head, tail, evidence: this.#batcher.evidence } };
  }
}
