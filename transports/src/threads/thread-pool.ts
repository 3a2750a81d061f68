import { MessageChannel } from 'node:worker_threads';
import { BehaviorSubject, Subject, type Observable } from 'rxjs';
import type { Logger } from '#core';
import type { PortTransport } from './port-transport.ts';
import { Thread } from './thread.ts';

export interface PoolOptions {
  readonly size: number;
  /** A module that calls `serveThread`. */
  readonly entry: URL;
  /** What a thread is given. Every thread has a new id. */
  data(id: string, isReplacement: boolean): unknown;
  readonly logger: Logger;
  /** The main thread's end. With it, each thread is connected to it and to every other. */
  readonly transport?: PortTransport | undefined;
}

export interface Death {
  readonly error: Error;
  /** False if the thread did not even start, so that another would fare no better. */
  readonly replaced: boolean;
}

/** Keeps a number of worker threads running. */
export class ThreadPool {
  readonly #options: PoolOptions;
  readonly #threads = new Set<Thread>();
  /** Those that have started, and so can be given ports. */
  readonly #connectable = new Set<Thread>();
  readonly #ids = new BehaviorSubject<readonly string[]>([]);
  readonly #deaths = new Subject<Death>();
  #started = 0;
  #stopping = false;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  /** The threads that are ready for work. */
  get ids$(): Observable<readonly string[]> {
    return this.#ids;
  }

  /** A death is told before `ids$` shows it. */
  get deaths$(): Observable<Death> {
    return this.#deaths;
  }

  async start(): Promise<void> {
    await Promise.all(Array.from({ length: this.#options.size }, () => this.#add(false)));
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    await Promise.all([...this.#threads].map((thread) => thread.stop()));
  }

  async #add(isReplacement: boolean): Promise<void> {
    const { entry, logger } = this.#options;
    const id = `thread-${++this.#started}`;
    const thread = new Thread(`Worker ${id}`, entry, this.#options.data(id, isReplacement), logger);
    this.#threads.add(thread);
    await thread.ready;
    await this.#connect(thread);
    this.#ids.next(
      [...this.#ids.value, id].sort((one, other) => one.localeCompare(other, 'en', { numeric: true })),
    );
    void thread.ended.then((error) => this.#replace(thread, id, error));
  }

  async #connect(thread: Thread): Promise<void> {
    const { transport } = this.#options;
    if (transport === undefined) return;
    const peers = [transport, ...this.#connectable];
    this.#connectable.add(thread);
    await Promise.all(
      peers.flatMap((peer) => {
        const { port1, port2 } = new MessageChannel();
        return [peer.connect(port1), thread.connect(port2)];
      }),
    );
  }

  #replace(thread: Thread, id: string, error: Error | undefined): void {
    this.#threads.delete(thread);
    this.#connectable.delete(thread);
    if (error === undefined || this.#stopping) return;
    this.#deaths.next({ error, replaced: true });
    this.#ids.next(this.#ids.value.filter((other) => other !== id));
    this.#add(true).catch((failure: Error) => {
      if (!this.#stopping) this.#deaths.next({ error: failure, replaced: false });
    });
  }
}
