import type { StoredMsg } from '@nats-io/jetstream';
import { headers } from '@nats-io/nats-core';
import { NatsError, patiently } from './errors.ts';
import { jobSubject, textOf, token } from './names.ts';
import { payloadLimit, type JetStream } from './session.ts';
import { ensureStream, hasHeader, lastMessage, nextMessage, type OwnStream } from './streams.ts';

const MAX_CHUNK_BYTES = 256 * 1024;
const CHUNKS_IN_FLIGHT = 8;
/** Every chunk has it, which also tells it from a stray message. */
const SIZE_HEADER = 'Millrace-Size';
/** Strays on a chunk's subject must not push it out. */
const HISTORY = 64;

/**
 * Named byte strings of any size, as one subject per chunk in the job's state stream.
 *
 * NATS's object store would keep a tombstone for every checkpoint ever pruned, lose track of the chunks of
 * a killed writer, and read through consumers, which often time out while a server is down.
 */
export class JetStreamBlobs {
  private readonly js: JetStream;
  private readonly stream: OwnStream;
  private readonly prefix: string;
  private readonly signal: AbortSignal | undefined;

  /** Blobs in one `folder` are invisible to every other. */
  constructor(js: JetStream, job: string, folder: string, signal?: AbortSignal) {
    this.js = js;
    this.signal = signal;
    this.prefix = `${jobSubject(job)}.state.${folder}`;
    this.stream = {
      name: `MILLRACE_STATE_${token(job)}`,
      subject: `${jobSubject(job)}.state.>`,
      description: 'millrace: the checkpoints of a job, and how far its sinks have got',
      history: HISTORY,
    };
  }

  create(replicas: number | undefined): Promise<void> {
    return ensureStream(this.js, this.stream, replicas);
  }

  /** The first chunk is written last, so a new blob is either whole or absent. */
  async put(name: string, bytes: Uint8Array): Promise<void> {
    // A chunk is read back in base64, and must fit a message then too.
    const chunkBytes = Math.min(MAX_CHUNK_BYTES, Math.floor(payloadLimit(this.js.connection) / 2));
    const putChunk = (index: number): Promise<unknown> => {
      const chunk = bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes);
      const size = headers();
      size.set(SIZE_HEADER, String(bytes.length));
      const publish = (): Promise<unknown> =>
        this.js.client.publish(this.subject(name, index), chunk, { headers: size });
      return patiently(`write ${name} to the stream ${this.stream.name}`, publish, this.signal);
    };
    await forLaterChunks(Math.ceil(bytes.length / chunkBytes), putChunk);
    await putChunk(0);
  }

  async get(name: string): Promise<Uint8Array | undefined> {
    const first = await this.readChunk(name, 0);
    if (first === null) return undefined;
    const size = Number(first.header.get(SIZE_HEADER) || NaN);
    const chunkBytes = first.data.length;
    if (size === chunkBytes) return first.data;
    if (!Number.isSafeInteger(size) || size < chunkBytes || chunkBytes === 0) throw this.damaged(name, 0);
    const bytes = new Uint8Array(size);
    bytes.set(first.data);
    await forLaterChunks(Math.ceil(size / chunkBytes), async (index) => {
      const chunk = await this.readChunk(name, index);
      const offset = index * chunkBytes;
      if (chunk?.data.length !== Math.min(chunkBytes, size - offset)) throw this.damaged(name, index);
      bytes.set(chunk.data, offset);
    });
    return bytes;
  }

  async delete(name: string): Promise<void> {
    const filter = this.subject(name, '*');
    const purge = (): Promise<unknown> => this.js.manager.streams.purge(this.stream.name, { filter });
    await patiently(`delete ${name} from the stream ${this.stream.name}`, purge, this.signal);
  }

  /** Includes half-written blobs, so that they can be deleted. */
  async list(): Promise<string[]> {
    const { state } = await patiently(
      `list the stream ${this.stream.name}`,
      () => this.js.manager.streams.info(this.stream.name, { subjects_filter: `${this.prefix}.*.*` }),
      this.signal,
    );
    const tokens = Object.keys(state.subjects ?? {}).map((subject) => subject.split('.').at(-2)!);
    return [...new Set(tokens)].map(textOf);
  }

  private async readChunk(name: string, index: number): Promise<StoredMsg | null> {
    const { js, stream, signal } = this;
    const subject = this.subject(name, index);
    const last = await lastMessage(js, stream.name, subject, signal);
    if (last === null || hasHeader(last, SIZE_HEADER)) return last;
    let chunk: StoredMsg | null = null;
    for (let sequence = 1; sequence < last.seq;) {
      const message = await nextMessage(js, stream.name, subject, sequence, signal);
      if (message === null) break;
      if (hasHeader(message, SIZE_HEADER)) chunk = message;
      sequence = message.seq + 1;
    }
    return chunk;
  }

  private subject(name: string, chunk: number | '*'): string {
    return `${this.prefix}.${token(name)}.${chunk}`;
  }

  private damaged(name: string, chunk: number): NatsError {
    return new NatsError(
      `${name} in the stream ${this.stream.name} is damaged: its chunk ${chunk} is missing or has the wrong size. ` +
        'Restore the stream from a backup, or start the job anew with --fresh.',
    );
  }
}

async function forLaterChunks(count: number, handle: (index: number) => Promise<unknown>): Promise<void> {
  for (let start = 1; start < count; start += CHUNKS_IN_FLIGHT) {
    const length = Math.min(CHUNKS_IN_FLIGHT, count - start);
    await Promise.all(Array.from({ length }, (_, offset) => handle(start + offset)));
  }
}
