import { SAMPLE_BYTES } from './fingerprint.ts';

/** Remembers the bytes that fingerprints are taken of: a file's first ones, and those read last. */
export class Trail {
  #head: Buffer;
  readonly #chunks: Buffer[];
  #start: number;
  #end: number;

  /** `tail` holds the bytes just before `offset`. */
  constructor(head: Buffer, tail: Buffer, offset: number) {
    this.#head = head;
    this.#chunks = [tail];
    this.#start = offset - tail.length;
    this.#end = offset;
  }

  /** The offset after the last byte. */
  get end(): number {
    return this.#end;
  }

  append(chunk: Buffer): void {
    if (this.#head.length < SAMPLE_BYTES) {
      this.#head = Buffer.concat([this.#head, chunk.subarray(0, SAMPLE_BYTES - this.#head.length)]);
    }
    this.#chunks.push(chunk);
    this.#end += chunk.length;
  }

  /** Lets go of what no sample at `offset` or later needs. */
  forgetBefore(offset: number): void {
    while (this.#chunks.length > 1 && this.#start + this.#chunks[0]!.length <= offset - SAMPLE_BYTES) {
      this.#start += this.#chunks.shift()!.length;
    }
  }

  headBefore(offset: number): Buffer {
    return this.#head.subarray(0, offset);
  }

  tailBefore(offset: number): Buffer {
    const pieces: Buffer[] = [];
    let end = this.#end;
    for (let index = this.#chunks.length - 1; index >= 0 && end > offset - SAMPLE_BYTES; index--) {
      const chunk = this.#chunks[index]!;
      const start = end - chunk.length;
      if (start < offset)
        pieces.unshift(chunk.subarray(Math.max(0, offset - SAMPLE_BYTES - start), offset - start));
      end = start;
    }
    return Buffer.concat(pieces);
  }
}
