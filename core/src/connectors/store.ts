import type { ConnectorContext } from './context.ts';

/**
 * Keeps a job's checkpoints: blobs that never change, and one pointer that says which of them count.
 * Only the coordinator uses it. The job checksums the blobs, and deletes those that it no longer needs.
 */
export interface CheckpointStore {
  /** Names it in messages, such as `'the checkpoint folder ./state'`. */
  readonly name: string;
  /** As for a connector: what it uses that only one machine has. */
  readonly local?: string | undefined;
  /** Takes the store for one coordinator. It rejects, having touched nothing, if another one has it. */
  open(context: ConnectorContext): Promise<OpenStore>;
}

/** A store that a coordinator holds. Blob calls may overlap; pointer calls do not overlap each other. */
export interface OpenStore {
  /**
   * Resolves once the blob is durable. A name has at most 100 of `a-z 0-9 -`, and is put again only to retry,
   * with the same bytes. A blob is a few megabytes at most, unless one key's state or one record is larger.
   */
  put(name: string, bytes: Uint8Array): Promise<void>;
  /** Gives `undefined` if there is no such blob. */
  get(name: string): Promise<Uint8Array | undefined>;
  /** The names of all blobs, half-written ones included. */
  list(): Promise<string[]>;
  /** Does nothing if there is no such blob. */
  delete(name: string): Promise<void>;
  /** The last pointer that was written, or `undefined` for a new store. */
  readPointer(): Promise<string | undefined>;
  /**
   * Replaces the pointer, a short JSON text, atomically and durably. It must reject once another coordinator
   * has taken over. A write that rejects may have landed, but must not land after a later one has succeeded.
   */
  writePointer(pointer: string): Promise<void>;
  /** Lets another coordinator have the store. */
  close(): Promise<void>;
}
