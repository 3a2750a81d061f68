import { Worker, type MessagePort } from 'node:worker_threads';
import { describe, type Logger } from '#core';
import type { Order, Report } from './protocol.ts';

/** How long a thread may take to close its connectors before it is ended by force. */
const STOP_TIMEOUT_MS = 30_000;

/** The main thread's hold on a worker whose entry calls `serveThread`. */
export class Thread {
  /** Rejects if the thread dies first. */
  readonly ready: Promise<void>;
  /** Resolves when the thread has ended: with the cause, unless it was told to stop. */
  readonly ended: Promise<Error | undefined>;
  readonly #worker: Worker;
  readonly #connecting = new Map<number, () => void>();
  #connections = 0;
  #started = false;
  #stopping = false;

  /** `name` is what messages call it. `data` is copied. */
  constructor(name: string, entry: URL, data: unknown, logger: Logger) {
    // A worker inherits Node's flags, and with `--input-type` among them it would refuse a file.
    this.#worker = new Worker(`import(${JSON.stringify(entry.href)})`, {
      eval: true,
      workerData: data,
      name,
    });
    this.ended = new Promise((resolve) => {
      let cause: unknown;
      this.#worker.on('error', (error) => (cause ??= error));
      this.#worker.once('exit', (code) => resolve(this.#stopping ? undefined : death(name, code, cause)));
    });
    this.ready = new Promise((resolve, reject) => {
      this.#worker.on('message', (report: Report) => this.#handle(report, logger, resolve));
      void this.ended.then((error) => reject(error ?? new Error(`${name} was stopped as it started.`)));
    });
  }

  /** Hands over one end of a channel. Resolves once the thread uses it, or has ended. */
  async connect(port: MessagePort): Promise<void> {
    const id = this.#connections++;
    const connected = new Promise<void>((resolve) => this.#connecting.set(id, resolve));
    this.#worker.postMessage({ kind: 'connect', id, port } satisfies Order, [port]);
    await Promise.race([connected, this.ended]);
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    this.#worker.postMessage({ kind: 'stop' } satisfies Order);
    const timer = setTimeout(() => void this.#worker.terminate(), this.#started ? STOP_TIMEOUT_MS : 0);
    await this.ended;
    clearTimeout(timer);
  }

  #handle(report: Report, logger: Logger, onReady: () => void): void {
    switch (report.kind) {
      case 'ready':
        this.#started = true;
        return onReady();
      case 'connected':
        this.#connecting.get(report.id)?.();
        return void this.#connecting.delete(report.id);
      case 'log':
        return logger[report.level](report.message, report.fields);
      case 'stopped':
        // The user's module may hold timers or connections that would keep the thread alive.
        return void this.#worker.terminate();
    }
  }
}

function death(name: string, code: number, cause: unknown): Error {
  if (cause === undefined) return new Error(`${name} died: it exited with code ${code}.`);
  return new Error(`${name} died: ${cause instanceof Error ? cause.message : describe(cause)}`, { cause });
}
