import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger, SourceReader } from '#core';
import { RowBatcher, type RowBatch, type RowOptions } from '#transports/rows';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly reconnect: boolean;
  readonly giveUpAfterMs: number;
}

const FIRST_DELAY_MS = 50;
const LONGEST_DELAY_MS = 2000;
const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 30_000;

interface Connection {
  readonly socket: Socket;
  readonly chunks: AsyncIterator<Buffer>;
  readonly rows: RowBatcher;
  over: boolean;
}

/** Takes bytes from the socket only when the job asks for rows, so TCP passes backpressure on to the server. */
export class SocketReader implements SourceReader<unknown, undefined> {
  readonly #endpoint: Endpoint;
  readonly #options: RowOptions;
  readonly #logger: Logger;
  readonly #name: string;
  readonly #stop = new AbortController();
  #connection: Connection | undefined;
  #delayMs = 0;
  #ended = false;

  constructor(endpoint: Endpoint, options: RowOptions, logger: Logger) {
    this.#endpoint = endpoint;
    this.#options = options;
    this.#logger = logger;
    this.#name = `${endpoint.host}:${endpoint.port}`;
  }

  async read(wanted: number): Promise<RowBatch | undefined> {
    for (;;) {
      const batch = this.#connection?.rows.take(wanted);
      if (batch !== undefined) return batch;
      if (this.#connection?.over === false) await this.#receive(this.#connection);
      else if (this.#ended || this.#stop.signal.aborted) return undefined;
      else this.#connection = await this.#connect();
    }
  }

  caughtUp(): boolean {
    return this.#connection?.over === false && this.#connection.socket.readableLength === 0;
  }

  drain(): void {
    this.#stop.abort();
    const connection = this.#connection;
    if (connection === undefined || connection.over) return;
    const buffered = connection.socket.read() as Buffer | null;
    if (buffered !== null) connection.rows.reader.push(buffered);
    connection.rows.reader.settle();
    connection.socket.destroy();
  }

  close(): void {
    this.#stop.abort();
    this.#connection?.socket.destroy();
  }

  async #receive(connection: Connection): Promise<void> {
    const { reader } = connection.rows;
    try {
      const chunk = await connection.chunks.next();
      if (!chunk.done) {
        this.#delayMs = 0;
        reader.push(chunk.value);
        return reader.settle();
      }
      // Only a connection that was closed in good order vouches for a last line with no line break.
      if (!this.#stop.signal.aborted) reader.end();
      this.#ended = !this.#endpoint.reconnect;
      this.#logger.info(`${this.#name} closed the connection.`);
    } catch (error) {
      const problem = `The connection to ${this.#name} broke (${reasonOf(error)}). Input may have been lost.`;
      if (!this.#stop.signal.aborted) {
        if (!this.#endpoint.reconnect) throw new Error(problem, { cause: error });
        this.#logger.warn(problem);
      }
    }
    connection.over = true;
    connection.socket.destroy();
  }

  /** Gives `undefined` if the reader is stopped meanwhile. */
  async #connect(): Promise<Connection | undefined> {
    const { signal } = this.#stop;
    const started = performance.now();
    for (let tries = 0; !signal.aborted; tries++) {
      try {
        // The wait is reset by data and not by connecting, for a server that accepts and hangs up at once.
        await sleep(this.#delayMs, undefined, { signal });
        this.#delayMs = Math.min(LONGEST_DELAY_MS, Math.max(FIRST_DELAY_MS, this.#delayMs * 2));
        const socket = await this.#dial();
        this.#logger.info(`Connected to ${this.#name}.`);
        const chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
        return { socket, chunks, rows: new RowBatcher(this.#name, this.#options), over: false };
      } catch (error) {
        if (signal.aborted) break;
        const problem = `Cannot connect to ${this.#name} (${reasonOf(error)}).`;
        if (performance.now() - started >= this.#endpoint.giveUpAfterMs) {
          const failure = new Error(`${problem} Start the server, or check the host and port.`, {
            cause: error,
          });
          throw Object.assign(failure, { retryable: false });
        }
        if (tries === 0) this.#logger.warn(`${problem} Trying again until a server listens there.`);
      }
    }
    return undefined;
  }

  async #dial(): Promise<Socket> {
    const { host, port } = this.#endpoint;
    const socket = connect({ host, port, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
    // A later error reaches `chunks`, but that listens only from its first use.
    socket.on('error', () => {});
    const timer = setTimeout(() => socket.destroy(new Error('no answer')), CONNECT_TIMEOUT_MS);
    try {
      await once(socket, 'connect', { signal: this.#stop.signal });
      return socket;
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}

function reasonOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ?? message;
}
