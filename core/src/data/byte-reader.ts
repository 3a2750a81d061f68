import { SnapshotError } from '../errors.ts';
import { ASCII, UTF16 } from './tags.ts';

/** Up to this length, `String.fromCharCode` beats `TextDecoder`. */
const MAX_SHORT_STRING = 40;
/** An array of each short length, to hold a string's characters. */
const codesOfLength: number[][] = [];

let utf8: TextDecoder | undefined;

/** Reads what a `ByteWriter` wrote. It never reads past the end, nor allocates more than the input's size. */
export class ByteReader {
  #position = 0;
  readonly #buffer: Uint8Array;
  readonly #view: DataView;

  constructor(bytes: Uint8Array) {
    this.#buffer = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get done(): boolean {
    return this.#position === this.#buffer.length;
  }

  byte(): number {
    return this.#buffer[this.#skip(1)]!;
  }

  uint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 127) << shift;
      if (byte < 128) return value >>> 0;
    }
    throw this.damaged('a number has no end');
  }

  float(): number {
    return this.#view.getFloat64(this.#skip(8), true);
  }

  /** A view of the input, not a copy. */
  bytes(): Uint8Array {
    return this.#take(this.uint());
  }

  string(): string {
    const header = this.uint();
    const length = header >>> 2;
    const form = header & 3;
    if (form === ASCII && length <= MAX_SHORT_STRING) return this.#shortString(length);
    if (form === UTF16) {
      let text = '';
      for (let index = 0; index < length; index++) text += String.fromCharCode(this.uint());
      return text;
    }
    return (utf8 ??= new TextDecoder('utf-8', { ignoreBOM: true })).decode(this.#take(length));
  }

  protected damaged(problem: string): SnapshotError {
    return new SnapshotError(
      `The data is damaged at byte ${this.#position}: ${problem}. Use an intact copy.`,
    );
  }

  #shortString(length: number): string {
    const start = this.#skip(length);
    const codes = (codesOfLength[length] ??= Array.from({ length }, () => 0));
    for (let index = 0; index < length; index++) codes[index] = this.#buffer[start + index]!;
    return String.fromCharCode(...codes);
  }

  #take(count: number): Uint8Array {
    return this.#buffer.subarray(this.#skip(count), this.#position);
  }

  #skip(count: number): number {
    const start = this.#position;
    if (start + count > this.#buffer.length) throw this.damaged('it ends too soon');
    this.#position = start + count;
    return start;
  }
}
