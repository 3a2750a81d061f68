// What a cluster needs of a broker, beside a transport. All agreement rests on the register.
import type { OpenStore } from '#core';

/** One durable value, changed only by compare-and-set. A failure that may pass has `transient: true`. */
export interface Register {
  /** Names it in messages. */
  readonly name: string;
  /** Never stale. A register that was never written has no value, at revision 0. */
  read(): Promise<{ readonly revision: number; readonly value: Uint8Array | undefined }>;
  /** The new revision, or `undefined` if it was not at `revision`, perhaps through this very write. */
  write(value: Uint8Array, revision: number): Promise<number | undefined>;
}

/** Unreliable broadcasts between the nodes of one job. */
export interface Gossip {
  /** `fail` is told if listening is not allowed. With a `node`, the listener stands for it in `isGone`. */
  listen(receive: (message: Uint8Array) => void, fail: (error: Error) => void, node?: string): void;
  /** Resolves to whether the broker has the message. All that it had passed on before has then arrived. */
  broadcast(message: Uint8Array): Promise<boolean>;
  /** Whether the broker knows that the node has disconnected. In doubt, false. */
  isGone(node: string): Promise<boolean>;
  close(): void;
}

export type Blobs = Pick<OpenStore, 'put' | 'get' | 'list' | 'delete'>;

export interface Broker {
  readonly register: Register;
  readonly gossip: Gossip;
  readonly blobs: Blobs;
}
