import { constants } from 'node:fs';
import { open, stat, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Committer, CommitterContext, Transaction } from '#core';
import { explainDiskError, makeFolder, readAt, syncFolder, unlessMissing, writeAt } from './disk.ts';
import { fingerprint, SAMPLE_BYTES } from './fingerprint.ts';
import { inodeOf } from './glob.ts';
import { takeKernelLock, type Release } from './kernel-lock.ts';
import { ownFilesOf, type OwnFiles } from './own-files.ts';
import { Refusal } from './refusal.ts';

/** How much of the file is committed. Checkpoints hold it. */
export interface OutputPosition {
  readonly version: 1;
  readonly length: number;
  /** The fingerprint of the last bytes before `length`. */
  readonly tail: string;
}

const START_ANEW = 'start anew with --fresh, which replaces it';

/** Opens the output file for the one writer that it has, having checked it against the checkpoint. */
export async function openCommitter(
  path: string,
  shown: string,
  context: CommitterContext<OutputPosition>,
): Promise<Committer<OutputPosition>> {
  let output: OutputFile | undefined;
  try {
    output = await OutputFile.open(path, shown, context.position);
    await output.claim(ownFilesOf(context));
    const position = await output.check(context);
    const file = output;
    return { position, commit: (transaction) => file.commit(transaction), close: () => file.close() };
  } catch (error) {
    await output?.close();
    throw explainDiskError(`Cannot write ${shown}`, error);
  }
}

class OutputFile {
  readonly #path: string;
  readonly #shown: string;
  readonly #file: FileHandle;
  readonly #unlock: Release;

  private constructor(path: string, shown: string, file: FileHandle, unlock: Release) {
    this.#path = path;
    this.#shown = shown;
    this.#file = file;
    this.#unlock = unlock;
  }

  static async open(path: string, shown: string, position: OutputPosition | undefined): Promise<OutputFile> {
    const found = await unlessMissing(stat(path));
    if (found !== undefined && !found.isFile()) {
      throw new Refusal(
        `Cannot write ${shown}: it is not an ordinary file. For standard output, use printSink.`,
      );
    }
    if (found === undefined && position !== undefined && position.length > 0) {
      throw new Refusal(
        `${shown} is missing, but the checkpoint says that it has ${position.length} bytes. ` +
          'Put it back, or start anew with --fresh.',
      );
    }
    await makeFolder(dirname(path));
    const file = await open(path, constants.O_RDWR | constants.O_CREAT);
    try {
      await syncFolder(dirname(path));
      const unlock = await takeKernelLock(path);
      if (unlock !== undefined) return new OutputFile(path, shown, file, unlock);
      throw new Refusal(`${shown} is being written by another job. Stop that one, or write to another file.`);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  async claim({ inputs, outputs }: OwnFiles): Promise<void> {
    const own = inodeOf(await this.#file.stat({ bigint: true }));
    for (const [pattern, list] of inputs) {
      if (!(await list()).some(({ inode }) => inode === own)) continue;
      throw new Refusal(
        `${this.#shown} is also read by fileSource(${pattern}). Write to a file that is not among the job's input.`,
      );
    }
    outputs.add(own);
  }

  async check({ position, fresh, recovering }: CommitterContext<OutputPosition>): Promise<OutputPosition> {
    if (fresh) {
      await this.#file.truncate(0);
      await this.#file.sync();
    }
    const { length = 0, tail } = position ?? {};
    await this.#sizeWithin(length, recovering ? Infinity : length);
    const found = await this.#positionAt(length);
    if (tail !== undefined && tail !== found.tail) throw this.#changed();
    return found;
  }

  async commit({ from, parts, bytes }: Transaction<OutputPosition>): Promise<OutputPosition> {
    try {
      const size = await this.#sizeWithin(from.length, from.length + bytes);
      if (size > from.length) await this.#checkBegun(parts, from.length, size);
      let offset = from.length;
      for await (const part of parts) {
        await this.#write(part, offset, size);
        offset += part.length;
      }
      await this.#file.datasync();
      return await this.#positionAt(offset);
    } catch (error) {
      throw explainDiskError(`Cannot write ${this.#shown}`, error);
    }
  }

  async close(): Promise<void> {
    await this.#file.close().finally(this.#unlock);
  }

  /** What an earlier try at this commit left behind must be the beginning of it. */
  async #checkBegun(parts: AsyncIterable<Uint8Array>, start: number, size: number): Promise<void> {
    let offset = start;
    for await (const part of parts) {
      const there = await readAt(this.#file, offset, Math.min(part.length, size - offset));
      const same = there.equals(part.subarray(0, there.length));
      // After a power cut, blocks that never reached the disk read as zeros.
      if (!same && there.some((byte, index) => byte !== 0 && byte !== part[index])) throw this.#changed();
      offset += part.length;
      if (offset >= size) return;
    }
  }

  /** Writing the same bytes to the same place again is what makes a repeated commit harmless. */
  async #write(part: Uint8Array, offset: number, sizeBefore: number): Promise<void> {
    try {
      await writeAt(this.#file, offset, part);
    } catch (error) {
      // A full disk should not leave half a line for others to read. If this fails too, the next run mends it.
      await this.#file.truncate(Math.max(offset, sizeBefore)).catch(() => {});
      throw error;
    }
  }

  async #sizeWithin(least: number, most: number): Promise<number> {
    const [opened, named] = await Promise.all([this.#file.stat(), unlessMissing(stat(this.#path))]);
    if (named?.ino !== opened.ino) {
      throw new Refusal(
        `${this.#shown} was moved or removed while the job wrote it. Put it back, or ${START_ANEW}.`,
      );
    }
    if (opened.size < least) {
      throw new Refusal(
        `${this.#shown} has ${opened.size} bytes, which is shorter than the ${least} that the checkpoint says ` +
          `were written. Put the whole file back, or ${START_ANEW}.`,
      );
    }
    if (opened.size > most) {
      const mend = most === 0 ? 'Move it away' : `Cut it back to ${most} bytes`;
      throw new Refusal(`${this.#shown} has content that no checkpoint explains. ${mend}, or ${START_ANEW}.`);
    }
    return opened.size;
  }

  async #positionAt(length: number): Promise<OutputPosition> {
    const start = Math.max(0, length - SAMPLE_BYTES);
    return { version: 1, length, tail: fingerprint(await readAt(this.#file, start, length - start)) };
  }

  #changed(): Refusal {
    return new Refusal(
      `${this.#shown} has content that no checkpoint explains: it is not what this job wrote. ` +
        `Put the job's file back, or ${START_ANEW}.`,
    );
  }
}
