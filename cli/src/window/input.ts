import { Buffer } from 'node:buffer';
import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { decompressed } from '#transports/formats';
import { CommandError, messageOf } from '../errors.ts';

const CHUNK_BYTES = 64 * 1024;
/** How much of a stream is held back in search of a value that settles an ambiguous one. */
const MAX_HELD_BYTES = 32 * 1024 * 1024;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
};

export function reasonOf(error: unknown): string {
  return REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
}

/** A file or standard input, as decompressed chunks. A chunk is valid until the next one is asked for. */
export class Input {
  readonly name: string;
  readonly stats: Stats;
  /** Whether it can be read twice, and never keeps a reader waiting. */
  readonly isFile: boolean;
  /** Before decompression, to compare with `stats.size`. */
  bytesRead = 0;
  private readonly path: string;
  private readonly held: Uint8Array[] = [];
  private source: AsyncGenerator<Uint8Array> | undefined;
  private given = 0;

  /** Throws at once if the path cannot be read, so that no work is done for a mistyped last file. */
  constructor(path: string) {
    this.path = path;
    this.name = path === '-' ? 'standard input' : path;
    try {
      this.stats = path === '-' ? fstatSync(0) : statSync(path);
    } catch (cause) {
      throw this.unreadable(reasonOf(cause));
    }
    if (this.stats.isDirectory()) throw this.unreadable('it is a folder. Name the files in it');
    this.isFile = path !== '-' && this.stats.isFile();
  }

  async next(): Promise<Uint8Array | undefined> {
    const chunk = this.held.shift() ?? (await this.pull());
    this.given += chunk?.length ?? 0;
    return chunk;
  }

  /** The chunks that `next` has yet to give, and then null if those were all. It does not use them up. */
  async *ahead(): AsyncGenerator<Uint8Array | null> {
    if (this.isFile) {
      let skip = this.given;
      for await (const chunk of decompressed(this.bytes(false), this.name)) {
        if (skip < chunk.length) yield chunk.subarray(Math.max(0, skip));
        skip -= chunk.length;
      }
      return yield null;
    }
    for (let index = 0, size = 0; size < MAX_HELD_BYTES; index++) {
      const chunk = this.held[index] ?? (await this.pull());
      if (chunk === undefined) return yield null;
      this.held[index] = chunk;
      size += chunk.length;
      yield chunk;
    }
  }

  async close(): Promise<void> {
    if (this.path === '-' && this.source !== undefined) process.stdin.destroy();
    await this.source?.return(undefined);
  }

  private async pull(): Promise<Uint8Array | undefined> {
    this.source ??= decompressed(this.bytes(true), this.name);
    const next = await this.source.next();
    return next.done ? undefined : next.value;
  }

  private async *bytes(isCounted: boolean): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of this.open()) {
        if (isCounted) this.bytesRead += chunk.length;
        yield chunk;
      }
    } catch (cause) {
      throw this.unreadable(reasonOf(cause));
    }
  }

  private open(): Iterable<Uint8Array> | AsyncIterable<Uint8Array> {
    if (this.isFile) return readFile(this.path);
    return this.path === '-' ? process.stdin : createReadStream(this.path);
  }

  private unreadable(reason: string): CommandError {
    return new CommandError(`cannot read ${this.name}: ${reason}.`);
  }
}

/** Blocking reads are faster than a stream's, and the command has nothing else to do meanwhile. */
function* readFile(path: string): Generator<Uint8Array> {
  const descriptor = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let length; (length = readSync(descriptor, buffer)) > 0;) yield buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}
