import { ASCII, UTF16, UTF8 } from './tags.ts';

const MAX_LOOPED_STRING = 64;

/** Appends numbers and text to a growing buffer. */
export class ByteWriter {
  /** The number of bytes written so far. */
  length = 0;
  #buffer: Uint8Array<ArrayBuffer>;
  #view: DataView;

  constructor(capacity = 1024) {
    this.#buffer = new Uint8Array(capacity);
    this.#view = new DataView(this.#buffer.buffer);
  }

  /** What was written, as a view of the writer's own buffer. */
  finish(): Uint8Array<ArrayBuffer> {
    return this.#buffer.subarray(0, this.length);
  }

  byte(byte: number): void {
    this.#reserve(1);
    this.#buffer[this.length++] = byte;
  }

  /** A whole number from 0 to 2^32 - 1, in one to five bytes. */
  uint(value: number): void {
    this.#reserve(5);
    for (; value > 127; value >>>= 7) this.#buffer[this.length++] = (value & 127) | 128;
    this.#buffer[this.length++] = value;
  }

  float(value: number): void {
    this.#reserve(8);
    this.#view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  /** Bytes, after their length. */
  bytes(bytes: Uint8Array): void {
    this.uint(bytes.length);
    this.#append(bytes);
  }

  string(text: string): void {
    if (text.length <= MAX_LOOPED_STRING && this.#ascii(text)) return;
    if (/\p{Surrogate}/u.test(text)) {
      this.uint(text.length * 4 + UTF16);
      for (let index = 0; index < text.length; index++) this.uint(text.charCodeAt(index));
    } else {
      const bytes = new TextEncoder().encode(text);
      this.uint(bytes.length * 4 + UTF8);
      this.#append(bytes);
    }
  }

  /** Most strings are short and ASCII, and a loop writes those several times faster than `TextEncoder`. */
  #ascii(text: string): boolean {
    const start = this.length;
    this.uint(text.length * 4 + ASCII);
    this.#reserve(text.length);
    const { length } = this;
    const buffer = this.#buffer;
    let bits = 0;
    for (let index = 0; index < text.length; index++) bits |= buffer[length + index] = text.charCodeAt(index);
    this.length = bits < 128 ? length + text.length : start;
    return bits < 128;
  }

  #append(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  #reserve(count: number): void {
    if (this.length + count <= this.#buffer.length) return;
    const larger = new Uint8Array(Math.max(this.#buffer.length * 2, this.length + count));
    larger.set(this.#buffer);
    this.#buffer = larger;
    this.#view = new DataView(larger.buffer);
  }
}
