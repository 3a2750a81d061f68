import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** A loopback link to a local server that can be broken on purpose. */
export class Proxy {
  /** While set, it sees each chunk from the server, and says whether to pass it on. */
  passes: ((chunk: Buffer) => boolean) | undefined;
  private readonly listener = createServer((client) => this.accept(client));
  private readonly sockets = new Set<Socket>();
  private readonly serverPort: number;
  private isCut = false;

  private constructor(serverPort: number) {
    this.serverPort = serverPort;
  }

  static async to(serverPort: number): Promise<Proxy> {
    const proxy = new Proxy(serverPort);
    await once(proxy.listener.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get url(): string {
    return `nats://127.0.0.1:${(this.listener.address() as AddressInfo).port}`;
  }

  get isInUse(): boolean {
    return this.sockets.size > 0;
  }

  /** Swallows everything and closes nothing, as a failed network does. */
  cut(): void {
    this.isCut = true;
  }

  /** Ends all connections, and lets new ones through. */
  reset(): void {
    this.isCut = false;
    for (const socket of this.sockets) socket.destroy();
  }

  async close(): Promise<void> {
    this.reset();
    if (this.listener.listening) await once(this.listener.close(), 'close');
  }

  private accept(client: Socket): void {
    const server = connect(this.serverPort, '127.0.0.1');
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      this.sockets.add(from.setNoDelay());
      from.on('error', () => {});
      from.on('data', (chunk: Buffer) => {
        if (!this.isCut && (from === client || (this.passes?.(chunk) ?? true))) to.write(chunk);
      });
      from.on('close', () => {
        this.sockets.delete(from);
        if (!this.isCut) to.end();
      });
    }
  }
}
