import { Buffer } from 'node:buffer';
import { FormatError } from './errors.ts';

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** Unpacks `chunks` if they are gzip, and else passes them on. `name` is what messages call them. */
export async function* decompressed(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    let head: Uint8Array = new Uint8Array();
    while (head.length === 0 || (head.length === 1 && head[0] === 0x1f)) {
      const next = await iterator.next();
      if (next.done) break;
      head = Buffer.concat([head, next.value]);
    }
    const all = prepend(head, iterator);
    yield* isGzip(head) ? gunzip(all, name) : all;
  } finally {
    // Not awaited: unpacking reads ahead, and a live input may never answer that read.
    iterator.return?.().catch(() => {});
  }
}

async function* prepend(head: Uint8Array, rest: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  if (head.length > 0) yield head;
  for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
}

async function* gunzip(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Uint8Array> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  try {
    // Any failure also destroys the last stream, and so surfaces here.
    yield* pipeline(copies(chunks), createGunzip({ chunkSize: 64 * 1024 }), () => {});
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw cause;
    const problem = code === 'Z_BUF_ERROR' ? 'is cut off' : `is damaged (${message})`;
    throw new FormatError(`${name}: the gzip data ${problem}. Copy or download it again.`, { cause });
  }
}

/** zlib works on a chunk while the next is being read, perhaps into the same buffer. */
async function* copies(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}
