import type { MessagePort } from 'node:worker_threads';
import type { Listener, Transport } from '#core';

type Frame =
  | { readonly kind: 'message'; readonly address: string; readonly bytes: Uint8Array }
  /** The sender has a listener for the address. It is answered with `heard`. */
  | { readonly kind: 'listen'; readonly address: string }
  | { readonly kind: 'heard' };

interface Peer {
  readonly port: MessagePort;
  /** Who waits for a `heard`, in the order of asking. */
  readonly waiting: (() => void)[];
}

/** Below this size, copying a message costs less than handing its buffer over. */
const TRANSFER_FROM_BYTES = 2048;

/**
 * Carries a job's messages between threads. Each pair of threads has a message channel of its own, so a batch
 * goes straight to its receiver, and its buffer is handed over rather than copied.
 */
export class PortTransport implements Transport {
  readonly #peers = new Set<Peer>();
  readonly #routes = new Map<string, Peer>();
  readonly #receivers = new Map<string, (message: Uint8Array) => void>();

  /** Adds a way to another thread's transport. Resolves once that one knows the addresses that are here. */
  async connect(port: MessagePort): Promise<void> {
    const peer: Peer = { port, waiting: [] };
    this.#peers.add(peer);
    port.on('message', (frame: Frame) => this.#handle(peer, frame));
    port.once('close', () => this.#forget(peer));
    await Promise.all([...this.#receivers.keys()].map((address) => announce(peer, address)));
  }

  async listen(address: string, receive: (message: Uint8Array) => void): Promise<Listener> {
    this.#receivers.set(address, receive);
    await Promise.all([...this.#peers].map((peer) => announce(peer, address)));
    return {
      close: () => {
        if (this.#receivers.get(address) === receive) this.#receivers.delete(address);
      },
    };
  }

  send(address: string, message: Uint8Array): void {
    const receive = this.#receivers.get(address);
    if (receive === undefined) {
      const peer = this.#routes.get(address);
      if (peer !== undefined) post(peer, address, message);
      return;
    }
    queueMicrotask(() => {
      if (this.#receivers.get(address) === receive) receive(message);
    });
  }

  async close(): Promise<void> {
    // Deliveries within the thread are microtasks, so those under way come before this one.
    await Promise.resolve();
    this.#receivers.clear();
    for (const peer of this.#peers) {
      peer.port.close();
      this.#forget(peer);
    }
  }

  #handle(peer: Peer, frame: Frame): void {
    switch (frame.kind) {
      case 'message':
        return this.#receivers.get(frame.address)?.(frame.bytes);
      case 'listen':
        this.#routes.set(frame.address, peer);
        return peer.port.postMessage({ kind: 'heard' } satisfies Frame);
      case 'heard':
        return peer.waiting.shift()?.();
    }
  }

  #forget(peer: Peer): void {
    this.#peers.delete(peer);
    for (const [address, route] of this.#routes) if (route === peer) this.#routes.delete(address);
    for (const resume of peer.waiting.splice(0)) resume();
  }
}

function announce(peer: Peer, address: string): Promise<void> {
  return new Promise((resolve) => {
    peer.waiting.push(resolve);
    peer.port.postMessage({ kind: 'listen', address } satisfies Frame);
  });
}

function post(peer: Peer, address: string, message: Uint8Array): void {
  // A small part of a buffer is copied out: the rest would travel too, and Node's pool cannot be transferred.
  const bytes = message.byteLength * 2 > message.buffer.byteLength ? message : new Uint8Array(message);
  const transfer = bytes.byteLength >= TRANSFER_FROM_BYTES ? [bytes.buffer as ArrayBuffer] : [];
  peer.port.postMessage({ kind: 'message', address, bytes } satisfies Frame, transfer);
}
