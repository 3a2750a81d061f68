import type { Listener, Logger, Transport } from '#core';
import { messageOf } from '../failure.ts';
import type { EndpointOptions } from '../hosting.ts';
import { decodeFrame, encodeFrame } from './frame-codec.ts';
import type { Frame, NodeReport } from './messages.ts';

/** What listens at an endpoint. */
export interface Resident {
  receive(frame: Frame, encodedBytes: number): void;
  /** Lets a coordinator in the same thread have figures that are up to date. */
  inspect?(attempt: string, withStatuses: boolean): NodeReport | undefined;
}

const neighbourhoods = new WeakMap<Transport, Map<string, Resident>>();

/** A node's or a coordinator's address. Frames for a neighbour in the same thread are handed over as they are. */
export class Endpoint {
  readonly address: string;
  readonly #transport: Transport;
  readonly #neighbours: Map<string, Resident> | undefined;
  readonly #logger: Logger;
  #listener: Listener | undefined;
  #malformed = 0;

  constructor(address: string, { transport, alwaysEncode }: EndpointOptions, logger: Logger) {
    this.address = address;
    this.#transport = transport;
    this.#logger = logger;
    if (!neighbourhoods.has(transport)) neighbourhoods.set(transport, new Map());
    this.#neighbours = alwaysEncode ? undefined : neighbourhoods.get(transport);
  }

  async open(resident: Resident): Promise<void> {
    this.#listener = await this.#transport.listen(this.address, (bytes) => {
      try {
        resident.receive(decodeFrame(bytes), bytes.length);
      } catch (error) {
        this.#noteMalformed(error);
      }
    });
    this.#neighbours?.set(this.address, resident);
  }

  neighbour(address: string): Resident | undefined {
    return this.#neighbours?.get(address);
  }

  /** Gives the encoded size, or 0 if there was no need to encode. */
  send(address: string, frame: Omit<Frame, 'from'>): number {
    const whole = { ...frame, from: this.address };
    if (this.neighbour(address)) {
      queueMicrotask(() => this.neighbour(address)?.receive(whole, 0));
      return 0;
    }
    const bytes = encodeFrame(whole);
    const { length } = bytes;
    this.#transport.send(address, bytes);
    return length;
  }

  close(): void {
    this.#neighbours?.delete(this.address);
    this.#listener?.close();
  }

  #noteMalformed(error: unknown): void {
    const count = ++this.#malformed;
    if (!Number.isInteger(Math.log10(count))) return;
    this.#logger.warn(
      `Dropped a malformed message at ${this.address} (${count} so far): ${messageOf(error).replace(/\..*/s, '')}. ` +
        "Check that nothing else publishes to the job's addresses.",
    );
  }
}
