import { Buffer } from 'node:buffer';
import { closeSync, openSync, writeSync } from 'node:fs';
import { CommandError } from '../errors.ts';
import { reasonOf } from './input.ts';

const FLUSH_AT = 64 * 1024;
const RETRY_MS = 2;

/**
 * Buffered text for a file, standard output or standard error. Writes block, because one watermark can fire millions of
 * windows in a single call, and a slow reader must hold that back rather than fill the memory.
 */
export class Destination {
  /** Whether the reader has gone, as `head` does. What is written after that is dropped. */
  isClosed = false;
  private readonly name: string;
  private readonly descriptor: number;
  private readonly beforeWrite: () => void;
  private pending = '';

  private constructor(name: string, descriptor: number, beforeWrite: () => void) {
    this.name = name;
    this.descriptor = descriptor;
    this.beforeWrite = beforeWrite;
  }

  static standardOutput(beforeWrite: () => void): Destination {
    return new Destination('standard output', 1, beforeWrite);
  }

  /** It starts sooner than `process.stderr`, which loads Node's streams and sockets. */
  static standardError(): Destination {
    return new Destination('standard error', 2, () => {});
  }

  static file(path: string): Destination {
    try {
      return new Destination(path, openSync(path, 'w'), () => {});
    } catch (cause) {
      throw new CommandError(`cannot write ${path}: ${reasonOf(cause)}.`);
    }
  }

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    const text = this.pending;
    this.pending = '';
    if (text === '' || this.isClosed) return;
    this.beforeWrite();
    // A Windows console shows UTF-8 rightly only through Node's own stream.
    const stream =
      process.platform === 'win32' ? [process.stdout, process.stderr][this.descriptor - 1] : undefined;
    if (stream?.isTTY) stream.write(text);
    else this.writeAll(Buffer.from(text));
  }

  close(): void {
    this.flush();
    if (this.descriptor > 2) closeSync(this.descriptor);
  }

  private writeAll(bytes: Buffer): void {
    for (let at = 0; at < bytes.length && !this.isClosed;) {
      try {
        at += writeSync(this.descriptor, bytes, at);
      } catch (cause) {
        const { code = '' } = cause as NodeJS.ErrnoException;
        if (code === 'EAGAIN') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
        else if (['EPIPE', 'ECONNRESET', 'EOF'].includes(code)) this.isClosed = true;
        else throw new CommandError(`cannot write ${this.name}: ${reasonOf(cause)}.`);
      }
    }
  }
}
