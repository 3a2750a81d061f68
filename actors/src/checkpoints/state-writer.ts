import { Encoder, seal, writeSavedKey, type StateAccess, type StateCut } from '#core';
import { messageOf, refusal } from '../failure.ts';
import type { Time } from '../time.ts';
import { REMOVED_KEY, SAVED_KEY, STATE, type BlobRef, type StatePiece } from './format.ts';

const BLOB_BYTES = 1024 * 1024;
/** Encoding lets records through after about this many bytes, which take a few milliseconds. */
const SLICE_BYTES = 192 * 1024;
const MAX_UPLOADS = 4;
const MAX_LAYERS = 100;

/** Saves one operator instance's state, checkpoint after checkpoint, as changes on top of a full layer. */
export class StateWriter {
  readonly #operator: string;
  readonly #state: StateAccess;
  readonly #upload: (bytes: Uint8Array) => Promise<BlobRef>;
  readonly #time: Time;
  #layers: (readonly BlobRef[])[] = [];
  #keysInFirstLayer = 0;
  #keysInOtherLayers = 0;

  constructor(
    operator: string,
    state: StateAccess,
    upload: (bytes: Uint8Array) => Promise<BlobRef>,
    time: Time,
  ) {
    this.#operator = operator;
    this.#state = state;
    this.#upload = upload;
    this.#time = time;
  }

  /** Cuts the state at once, and encodes the cut in slices while records flow again. */
  async save(): Promise<Pick<StatePiece, 'header' | 'layers'>> {
    // Starting over once the changes outweigh the first layer keeps the store within a few times the state.
    const cut = this.#state.cut(
      this.#keysInOtherLayers > this.#keysInFirstLayer || this.#layers.length >= MAX_LAYERS,
    );
    const keys = cut.changed.length + cut.removed.length;
    if (cut.full) [this.#layers, this.#keysInFirstLayer, this.#keysInOtherLayers] = [[], keys, 0];
    else this.#keysInOtherLayers += keys;
    if (keys > 0) this.#layers = [...this.#layers, await this.#write(cut)];
    return { header: cut.header, layers: this.#layers };
  }

  /** Changed keys come before removed ones, and a reader believes the first word on each key. */
  async #write(cut: StateCut): Promise<BlobRef[]> {
    const uploads: Promise<BlobRef>[] = [];
    const total = cut.changed.length + cut.removed.length;
    let next = 0;
    while (next < total) {
      const encoder = new Encoder();
      while (next < total && encoder.length < BLOB_BYTES) {
        await this.#time.breathe();
        next = this.#writeSlice(encoder, cut, next);
      }
      const upload = this.#upload(seal(STATE, encoder.finish()));
      // It is awaited below, perhaps after it has failed.
      upload.catch(() => {});
      await uploads[uploads.push(upload) - MAX_UPLOADS];
    }
    return Promise.all(uploads);
  }

  #writeSlice(encoder: Encoder, { changed, removed }: StateCut, from: number): number {
    const limit = encoder.length + SLICE_BYTES;
    let next = from;
    try {
      for (; next < changed.length && encoder.length < limit; next++) {
        encoder.byte(SAVED_KEY);
        writeSavedKey(encoder, changed[next]!, this.#operator);
      }
    } catch (error) {
      throw refusal(messageOf(error), error);
    }
    for (; next < changed.length + removed.length && encoder.length < limit; next++) {
      encoder.byte(REMOVED_KEY);
      encoder.value(removed[next - changed.length]);
    }
    return next;
  }
}
