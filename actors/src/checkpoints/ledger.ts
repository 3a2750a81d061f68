import { Decoder } from '#core';
import { messageOf } from '../failure.ts';
import type { Services } from '../services.ts';
import { randomToken } from '../wire/address.ts';
import type { Archive } from './archive.ts';
import {
  encodeManifest,
  MANIFEST,
  openBlob,
  OUTPUT,
  outputBlobsOf,
  stateBlobsOf,
  unpackParts,
  type BlobRef,
  type Manifest,
} from './format.ts';
import type { FailureStreak, Pointer } from './pointer.ts';

/** Output is read back as soon as its checkpoint is complete, so this much of it is kept at hand. */
const MAX_CACHED_BYTES = 8 * 1024 * 1024;

/**
 * One attempt's dealings with the store.
 *
 * A blob is deleted only after a pointer that does not need it has been written, and only if it was known
 * before that write. So neither a write whose fate is unknown nor a coordinator that was deposed in its sleep
 * can delete what a later checkpoint needs.
 */
export class Ledger {
  pointer: Pointer;
  manifest: Manifest | undefined;
  readonly #archive: Archive;
  readonly #services: Services;
  readonly #signal: AbortSignal;
  readonly #prefix: string;
  readonly #cache = new Map<string, Uint8Array>();
  #cachedBytes = 0;
  #blobs = 0;
  /** The blobs that earlier pointers needed, and those that earlier attempts left behind. */
  #known = new Set<string>();

  private constructor(archive: Archive, services: Services, signal: AbortSignal, pointer: Pointer) {
    this.pointer = pointer;
    this.#archive = archive;
    this.#services = services;
    this.#signal = signal;
    this.#prefix = `a${pointer.attempt}-${randomToken()}`;
  }

  /** Claims the next attempt's number, which also settles any earlier write that is still in doubt. */
  static async begin(
    archive: Archive,
    services: Services,
    signal: AbortSignal,
    { job, fresh, failures }: { job: string; fresh: boolean; failures: FailureStreak | undefined },
  ): Promise<Ledger> {
    const last = await archive.readPointer(fresh);
    const attempt = (last?.attempt ?? 0) + 1;
    const pointer: Pointer =
      last && !fresh
        ? { ...last, attempt, failures: failures ?? last.failures }
        : { job, runId: randomToken(), attempt, fresh, failures };
    const ledger = new Ledger(archive, services, signal, pointer);
    ledger.#known = new Set(await archive.list(signal));
    await archive.writePointer(pointer, signal);
    return ledger;
  }

  /** Names the last checkpoint in messages. */
  get checkpointName(): string {
    return `Checkpoint ${this.pointer.checkpoint?.id} in ${this.#archive.name}`;
  }

  /** Reads the last checkpoint's manifest, with the sinks as they stand after its commit if that was completed. */
  async load(): Promise<void> {
    const name = this.pointer.checkpoint?.manifest;
    if (name === undefined) return;
    const payload = openBlob(MANIFEST, await this.get(name), name, this.checkpointName);
    this.manifest = withCommit(new Decoder(payload).value() as Manifest, this.pointer);
  }

  async put(holds: 'state' | 'output' | 'manifest', bytes: Uint8Array): Promise<BlobRef> {
    const blob = { name: `${this.#prefix}-${++this.#blobs}-${holds}`, bytes: bytes.length };
    if (holds === 'output' && this.#cachedBytes + bytes.length <= MAX_CACHED_BYTES) {
      this.#cache.set(blob.name, bytes);
      this.#cachedBytes += bytes.length;
    }
    await this.#archive.put(blob.name, bytes, this.#signal);
    return blob;
  }

  get(name: string): Promise<Uint8Array | undefined> {
    return this.#archive.get(name, this.#signal);
  }

  async readParts({ name }: BlobRef): Promise<Uint8Array[]> {
    return unpackParts(
      openBlob(OUTPUT, this.#cache.get(name) ?? (await this.get(name)), name, this.checkpointName),
    );
  }

  /** Makes `manifest` the last checkpoint, and says how large it is. */
  async complete(manifest: Manifest, finished: boolean): Promise<{ bytes: number; totalBytes: number }> {
    const own = await this.put('manifest', encodeManifest(manifest));
    const blobs = [own, ...stateBlobsOf(manifest), ...outputBlobsOf(manifest)];
    const items = manifest.sources
      .flatMap(({ splits }) => splits)
      .reduce((sum, split) => sum + split.items, 0);
    const checkpoint = {
      id: manifest.id,
      manifest: own.name,
      completedAt: this.#services.time.now(),
      items,
      finished,
    };
    await this.#write({ ...this.pointer, fresh: undefined, checkpoint });
    this.manifest = manifest;
    const added = blobs.filter(({ name }) => !this.#known.has(name));
    for (const { name } of added) this.#known.add(name);
    return { bytes: sizeOf(added), totalBytes: sizeOf(blobs) };
  }

  /** Notes that the last checkpoint's output is all in its destinations, so that it is not offered again. */
  async noteCommit(committed: NonNullable<Pointer['checkpoint']>['committed']): Promise<void> {
    await this.#write({ ...this.pointer, checkpoint: { ...this.pointer.checkpoint!, committed } });
    for (const { name } of outputBlobsOf(this.manifest!)) {
      this.#cachedBytes -= this.#cache.get(name)?.length ?? 0;
      this.#cache.delete(name);
    }
    this.manifest = withCommit(this.manifest!, this.pointer);
  }

  /** Deletes what the last checkpoint does not need. What cannot be deleted is tried again next time. */
  async prune(): Promise<void> {
    const needed = new Set(
      [...stateBlobsOf(this.manifest!), ...outputBlobsOf(this.manifest!)].map(({ name }) => name),
    );
    needed.add(this.pointer.checkpoint!.manifest);
    try {
      for (const name of this.#known) {
        if (needed.has(name) || this.#signal.aborted) continue;
        await this.#archive.delete(name);
        this.#known.delete(name);
      }
    } catch (error) {
      if (!this.#signal.aborted)
        this.#services.logger.warn(`Old checkpoints are left for now. ${messageOf(error)}`);
    }
  }

  async #write(pointer: Pointer): Promise<void> {
    await this.#archive.writePointer(pointer, this.#signal);
    this.pointer = pointer;
  }
}

function sizeOf(blobs: readonly BlobRef[]): number {
  return blobs.reduce((sum, { bytes }) => sum + bytes, 0);
}

function withCommit(manifest: Manifest, { checkpoint }: Pointer): Manifest {
  const sinks = manifest.sinks.map((sink) => {
    const commit = checkpoint?.committed?.find((one) => one.sink === sink.id);
    return commit ? { ...sink, position: commit.position, pending: [], pendingBytes: 0 } : sink;
  });
  return { ...manifest, sinks };
}
