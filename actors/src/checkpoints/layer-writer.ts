import { Encoder, seal, writeSavedKey, type SavedKey } from '#core';
import { messageOf, refusal } from '../failure.ts';
import { REMOVED_KEY, SAVED_KEY, STATE, type BlobRef } from './format.ts';

const BLOB_BYTES = 1024 * 1024;
const MAX_UPLOADS = 8;

/** Packs keys into the blobs of one layer. A reader believes the first word on each key. */
export class LayerWriter {
  /** How many bytes have been encoded. */
  bytes = 0;
  readonly #operator: string;
  readonly #upload: (bytes: Uint8Array) => Promise<BlobRef>;
  readonly #filled: Uint8Array[] = [];
  readonly #uploads: Promise<BlobRef>[] = [];
  #encoder = new Encoder();
  #failure: Error | undefined;

  constructor(operator: string, upload: (bytes: Uint8Array) => Promise<BlobRef>) {
    this.#operator = operator;
    this.#upload = upload;
  }

  get hasFullBlob(): boolean {
    return this.#filled.length > 0;
  }

  /** It is also called in the middle of a record, which is not to blame, so an error waits for `upload`. */
  add(saved: SavedKey): void {
    if (this.#failure) return;
    const before = this.#begin(SAVED_KEY);
    try {
      writeSavedKey(this.#encoder, saved, this.#operator);
    } catch (error) {
      this.#failure = refusal(messageOf(error), error);
    }
    this.#end(before);
  }

  remove(key: unknown): void {
    const before = this.#begin(REMOVED_KEY);
    this.#encoder.value(key);
    this.#end(before);
  }

  /** Sends the blobs that are full, and waits while too many are under way. */
  async upload(): Promise<void> {
    while (!this.#failure && this.#filled.length > 0) {
      const upload = this.#upload(seal(STATE, this.#filled.shift()!));
      // It is awaited later, perhaps after it has failed.
      upload.catch(() => {});
      await this.#uploads[this.#uploads.push(upload) - MAX_UPLOADS];
    }
    if (this.#failure) throw this.#failure;
  }

  async finish(): Promise<BlobRef[]> {
    if (this.#encoder.length > 0) this.#filled.push(this.#encoder.finish());
    await this.upload();
    return Promise.all(this.#uploads);
  }

  #begin(kind: number): number {
    const before = this.#encoder.length;
    this.#encoder.byte(kind);
    return before;
  }

  #end(before: number): void {
    const { length } = this.#encoder;
    this.bytes += length - before;
    if (length < BLOB_BYTES) return;
    this.#filled.push(this.#encoder.finish());
    // With room for the key that crosses the limit.
    this.#encoder = new Encoder(BLOB_BYTES + 4096);
  }
}
