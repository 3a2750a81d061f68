import type { StateAccess } from '#core';
import type { Time } from '../time.ts';
import type { BlobRef, StatePiece } from './format.ts';
import { LayerWriter } from './layer-writer.ts';
import { Slices } from './slices.ts';

/** The clock is read after this many keys, or sooner where they are large. */
const KEYS_AT_ONCE = 64;
const BYTES_AT_ONCE = 8192;
const MAX_LAYERS = 100;

/** Saves one operator instance's state, checkpoint after checkpoint, as changes on top of a full layer. */
export class StateWriter {
  readonly #operator: string;
  readonly #state: StateAccess;
  readonly #upload: (bytes: Uint8Array) => Promise<BlobRef>;
  readonly #slices: Slices;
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
    this.#slices = Slices.of(time);
  }

  /** Cuts the state at once, and encodes the cut in slices while records flow again. */
  async save(): Promise<Pick<StatePiece, 'header' | 'layers'>> {
    if (!this.#state.lend) return { header: this.#state.cut().header, layers: [] };
    const layer = new LayerWriter(this.#operator, this.#upload);
    // Starting over once the changes outweigh the first layer keeps the store within a few times the state.
    const startsOver = this.#keysInOtherLayers > this.#keysInFirstLayer || this.#layers.length >= MAX_LAYERS;
    const loan = this.#state.lend(startsOver, (saved) => layer.add(saved));
    const { header, removed } = loan;
    const keys = loan.keys + removed.length;
    if (loan.full) [this.#layers, this.#keysInFirstLayer, this.#keysInOtherLayers] = [[], keys, 0];
    else this.#keysInOtherLayers += keys;
    if (keys === 0) return { header, layers: this.#layers };

    await this.#inSlices(layer, () => loan.writeNext());
    // Removed keys come last, since one of them may have come back.
    let next = 0;
    await this.#inSlices(layer, () => {
      if (next < removed.length) layer.remove(removed[next++]);
      return next < removed.length;
    });
    this.#layers = [...this.#layers, await layer.finish()];
    return { header, layers: this.#layers };
  }

  /** `step` says whether there is more to do. */
  async #inSlices(layer: LayerWriter, step: () => boolean): Promise<void> {
    while (step()) {
      await layer.upload();
      await this.#slices.next();
      do {
        const limit = layer.bytes + BYTES_AT_ONCE;
        for (let keys = 0; keys < KEYS_AT_ONCE && layer.bytes < limit; keys++) if (!step()) return;
      } while (!this.#slices.isOver && !layer.hasFullBlob);
    }
  }
}
