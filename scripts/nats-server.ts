// Real NATS servers for the tests, examples and benchmarks, on free loopback ports.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { findNatsServer } from './nats-binary.ts';

const START_TIMEOUT_MS = 60_000;

// The shell ends the server once its own input closes, which happens however this process ends,
// even by SIGKILL. A handler for 'exit' would leave a server behind then.
const SUPERVISOR =
  'trap "" INT; exec 3<&0; "$@" & server=$!; (read -r _ <&3; kill -9 $server) 2>/dev/null & wait $server';

export interface ServerOptions {
  /** On unless `false`. */
  readonly jetStream?: boolean;
  /** Further settings, in the server's configuration language. */
  readonly config?: string;
}

export class NatsServer {
  private readonly folder = mkdtempSync(join(tmpdir(), 'millrace-nats-'));
  private readonly args: string[];
  private supervisor: ChildProcess | undefined;
  /** -1, which asks for a free port, until the first start. */
  port = -1;

  constructor({ jetStream = true, config = '' }: ServerOptions) {
    const file = join(this.folder, 'server.conf');
    writeFileSync(file, `${config}\n`);
    this.args = ['-c', file, '-a', '127.0.0.1', ...(jetStream ? ['-js', '-sd', this.folder] : [])];
  }

  get url(): string {
    return `nats://127.0.0.1:${this.port}`;
  }

  /** After `kill`, this brings the server back with the same port and data. */
  async start(): Promise<void> {
    const command = [findNatsServer(), ...this.args, '-p', String(this.port)];
    const supervisor = spawn('sh', ['-c', SUPERVISOR, 'sh', ...command], {
      stdio: ['pipe', 'ignore', 'pipe'],
    });
    this.supervisor = supervisor;
    const log: string[] = [];
    this.port = await new Promise<number>((resolve, reject) => {
      const fail = (): void => reject(new Error(`nats-server did not start:\n${log.join('\n')}`));
      setTimeout(fail, START_TIMEOUT_MS).unref();
      supervisor.once('error', reject).once('close', fail);
      let port = 0;
      createInterface(supervisor.stderr).on('line', (line) => {
        if (log.length < 100) log.push(line);
        port ||= Number(/Listening for client connections on .*:(\d+)/.exec(line)?.[1] ?? 0);
        if (line.includes('Server is ready')) resolve(port);
      });
    });
  }

  /** Ends the server abruptly, and keeps its data. */
  async kill(): Promise<void> {
    const supervisor = this.supervisor;
    this.supervisor = undefined;
    if (supervisor === undefined || supervisor.exitCode !== null || supervisor.signalCode !== null) return;
    supervisor.stdin?.end();
    await once(supervisor, 'exit');
  }

  /** Ends the server, and removes its data. */
  async stop(): Promise<void> {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function startNatsServer(options: ServerOptions = {}): Promise<NatsServer> {
  const server = new NatsServer(options);
  await startAll([server]);
  return server;
}

/** Three servers in one cluster. JetStream takes a few more seconds to elect its leader. */
export async function startNatsCluster(): Promise<NatsServer[]> {
  const ports = await freePorts(3);
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`).join(', ');
  const servers = ports.map((port, index) => {
    const cluster = `cluster { name: millrace, listen: "127.0.0.1:${port}", routes: [${routes}] }`;
    return new NatsServer({ config: `server_name: server${index}\n${cluster}` });
  });
  await startAll(servers);
  return servers;
}

async function startAll(servers: NatsServer[]): Promise<void> {
  try {
    for (const server of servers) await server.start();
  } catch (error) {
    await Promise.all(servers.map((server) => server.stop()));
    throw error;
  }
}

async function freePorts(count: number): Promise<number[]> {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const ports = listeners.map((listener) => (listener.address() as AddressInfo).port);
  await Promise.all(listeners.map((listener) => once(listener.close(), 'close')));
  return ports;
}
