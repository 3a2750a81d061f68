import type { Collector, CommittingSink } from '#core';
import { packParts, type BlobRef } from '../checkpoints/format.ts';
import { blameConnector } from '../failure.ts';
import type { Time } from '../time.ts';
import type { Output, Owner, PendingOutput } from './output.ts';
import { WriteSize } from './write-size.ts';

const MAX_VALUES_IN_PART = 1024;
const BLOB_BYTES = 512 * 1024;
const MAX_UPLOADS = 2;
const MAX_VALUES_IN_COMMIT = 65_536;

export interface Delivery {
  readonly sinkId: string;
  /** Without checkpoints, output leaves as soon as it can, and is committed on arrival. */
  readonly atOnce: boolean;
  /** Hands packed parts to the coordinator. It resolves when they are stored, or committed. */
  upload(bytes: Uint8Array): Promise<BlobRef | undefined>;
}

/** Encodes a two-phase sink's output, and moves it to the checkpoint store as it comes, so that none piles up here. */
export class CommittingOutput implements Collector, Output {
  records = 0;
  ended = false;
  readonly #sink: CommittingSink<unknown>;
  readonly #delivery: Delivery;
  readonly #owner: Owner;
  readonly #values: unknown[] = [];
  readonly #parts: Uint8Array[] = [];
  readonly #time: Time;
  /** Without checkpoints, a commit is a write, and is sized like one. */
  readonly #size = new WriteSize(MAX_VALUES_IN_COMMIT);
  #uploadedRecords = 0;
  #bytesInParts = 0;
  #uploading = 0;
  #sinceBarrier = { uploads: [] as Promise<BlobRef | undefined>[], bytes: 0 };

  constructor(sink: CommittingSink<unknown>, delivery: Delivery, owner: Owner, time: Time) {
    this.#time = time;
    this.#sink = sink;
    this.#delivery = delivery;
    this.#owner = owner;
  }

  record(value: unknown): void {
    this.records++;
    if (this.#values.push(value) === MAX_VALUES_IN_PART) this.#encode();
  }

  watermark(): void {}

  signal(): void {}

  complete(): void {
    this.ended = true;
  }

  room(): number {
    if (this.#uploading >= MAX_UPLOADS) return 0;
    return this.#delivery.atOnce ? this.#size.values - (this.records - this.#uploadedRecords) : Infinity;
  }

  flush(): void {
    this.#encode();
    if (this.#delivery.atOnce && this.#uploading === 0) this.#upload();
  }

  async barrier(): Promise<PendingOutput> {
    this.#encode();
    this.#upload();
    const { uploads, bytes } = this.#sinceBarrier;
    this.#sinceBarrier = { uploads: [], bytes: 0 };
    const blobs = (await Promise.all(uploads)).filter((blob) => blob !== undefined);
    return { sink: this.#delivery.sinkId, blobs, bytes };
  }

  #encode(): void {
    if (this.#values.length === 0) return;
    try {
      const part = this.#sink.encode(this.#values.splice(0));
      this.#parts.push(part);
      this.#bytesInParts += part.length;
    } catch (error) {
      throw blameConnector(this.#sink.name, error);
    }
    if (this.#bytesInParts >= BLOB_BYTES) this.#upload();
  }

  #upload(): void {
    if (this.#parts.length === 0) return;
    const values = this.records - this.#uploadedRecords;
    const startedAt = this.#time.stopwatch();
    this.#uploadedRecords = this.records;
    const upload = this.#delivery.upload(packParts(this.#parts.splice(0)));
    // Commits come in order, so the last one speaks for all.
    if (this.#delivery.atOnce) this.#sinceBarrier.uploads.length = 0;
    this.#sinceBarrier.uploads.push(upload);
    this.#sinceBarrier.bytes += this.#bytesInParts;
    this.#bytesInParts = 0;
    this.#uploading++;
    upload.then(() => {
      this.#uploading--;
      this.#size.note(values, this.#time.stopwatch() - startedAt);
      this.#owner.wake();
    }, this.#owner.fail);
  }
}
