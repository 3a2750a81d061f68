import { setTimeout as sleep } from 'node:timers/promises';
import { nanos } from '@nats-io/nats-core';
import { values } from 'millrace';
import { from, lastValueFrom, toArray } from 'rxjs';
import { expect } from 'vitest';
import { decodeAnnouncement, type Announcement } from '../../actors/src/cluster/announcement.ts';
import { Proxy } from '../../scripts/nats-proxy.ts';
import { startNatsCluster, startNatsServer, type NatsServer } from '../../scripts/nats-server.ts';
import { patiently } from '../../transports/src/nats/errors.ts';
import { Admin } from '../../transports/src/nats/server.support.ts';
import { Command, jobModule } from './processes.support.ts';
import { LAST_READING, readingAt, tally, type Reading } from './tally.support.ts';

const FLAGS = ['--checkpoint-every', '250ms', '--restart-delay', '50ms'];
const READINGS_PER_TICK = 5;
const TICK_MS = 25;
/** It only catches hangs: on a crowded machine, starting the nodes alone can take minutes. */
const WAIT_MS = 240_000;
export const SCENE_TIMEOUT_MS = 600_000;
/** An older heartbeat says nothing of the present. */
const HEARD_MS = 1_000;

export interface NodeProcess {
  readonly name: string;
  /** To the cluster, each of its threads is a node. */
  readonly workers: number;
  readonly command: Command;
  readonly proxy: Proxy | undefined;
}

/** Real servers and real nodes, running a job from one stream to another while its input keeps coming. */
export class Scene {
  readonly servers: NatsServer[];
  readonly admin: Admin;
  private readonly started: NodeProcess[] = [];
  private readonly heard = new Map<string, Announcement & { at: number }>();
  private feeding: Promise<void> | undefined;
  private readonly endOfInput = new AbortController();

  private constructor(servers: NatsServer[], admin: Admin) {
    this.servers = servers;
    this.admin = admin;
    admin.js.connection.subscribe('millrace.tally.nodes', {
      callback: (_, { data }) => {
        const announcement = decodeAnnouncement(data);
        if (announcement) this.heard.set(announcement.id, { ...announcement, at: performance.now() });
      },
    });
  }

  /** Runs `story`, and ends every process afterwards. A failure comes with the nodes' logs. */
  static async play(options: { servers: 1 | 3 }, story: (scene: Scene) => Promise<void>): Promise<void> {
    const servers = options.servers === 3 ? await startNatsCluster() : [await startNatsServer()];
    let scene: Scene | undefined;
    try {
      scene = new Scene(servers, await Admin.connect(servers.map(({ url }) => url).join()));
      await scene.admin.addStream({ name: 'IN', num_replicas: servers.length });
      // So short that no repeat is ever caught by the server.
      await scene.admin.addStream({
        name: 'OUT',
        num_replicas: servers.length,
        duplicate_window: nanos(100),
      });
      scene.feeding = scene.feed();
      await story(scene);
    } catch (error) {
      console.error(`The output stream ends at ${await scene?.admin.lastSequence('OUT').catch(String)}.`);
      for (const { name, command } of scene?.started ?? [])
        console.error(`${name}:\n${command.stderr.slice(-4000)}`);
      throw error;
    } finally {
      await scene?.close();
      await Promise.all(servers.map((server) => server.stop()));
    }
  }

  get nodes(): NodeProcess[] {
    return this.started.filter(({ command }) => command.isRunning);
  }

  async addNode({
    viaProxy = false,
    lease = '2s',
    workers = 1,
    flags = [] as string[],
  } = {}): Promise<NodeProcess> {
    const name = `node${this.started.length + 1}`;
    const proxy = viaProxy ? await Proxy.to(this.servers[0]!.port) : undefined;
    const nats = proxy?.url ?? this.admin.servers;
    const command = new Command([
      'run',
      jobModule(),
      '--nats',
      nats,
      '--node-name',
      name,
      '--lease',
      lease,
      ...FLAGS,
      ...(workers > 1 ? ['--workers', String(workers)] : []),
      ...flags,
    ]);
    this.started.push({ name, workers, command, proxy });
    return this.started.at(-1)!;
  }

  /** Starts more nodes, and waits until all are at work. */
  async addNodes(count: number, options?: Parameters<Scene['addNode']>[0]): Promise<Roles> {
    for (let index = 0; index < count; index++) await this.addNode(options);
    return this.working();
  }

  /** Waits until exactly these nodes run the job, under one coordinator, and output is being committed. */
  async working(nodes = this.nodes): Promise<Roles> {
    const names = nodes.flatMap(({ name, workers }) => Array<string>(workers).fill(name)).sort();
    const findCoordinator = (): NodeProcess | undefined => {
      const claims = this.lastWords().filter(({ name, job }) => job !== undefined && names.includes(name));
      const { name: claimant, job } = claims.length === 1 ? claims[0]! : {};
      const working = job?.nodes.map((id) => id.split('-')[0]!).sort();
      const isSettled = job?.status === 'running' && working?.join() === names.join();
      return isSettled ? nodes.find(({ name }) => name === claimant) : undefined;
    };
    const coordinator = await this.until(`${names.join(', ')} to work`, nodes, async () => {
      const before = findCoordinator() && (await this.admin.lastSequence('OUT'));
      if (before === undefined) return undefined;
      await sleep(300);
      return (await this.admin.lastSequence('OUT')) > before ? findCoordinator() : undefined;
    });
    return { coordinator, workers: nodes.filter((node) => node !== coordinator) };
  }

  /** Ends the input and the nodes, and compares the output with an undisturbed embedded run's. */
  async expectExactOutput(): Promise<void> {
    await this.stopFeeding();
    await this.publish(LAST_READING);
    const input = await this.admin.readAll<Reading>('IN');
    const embedded = await lastValueFrom(tally(from(input)).pipe(values(), toArray()));
    const expected = embedded.filter((line) => !line.startsWith(`${LAST_READING.key} @`));
    const { nodes } = this;
    await this.until(
      `all ${expected.length} lines of output`,
      nodes,
      async () => (await this.admin.lastSequence('OUT')) >= expected.length,
    );
    for (const { command } of nodes) command.signal('SIGTERM');
    expect(await Promise.all(nodes.map(({ command }) => command.exited))).toEqual(nodes.map(() => 0));
    expect(byKey(await this.admin.readAll<string>('OUT'))).toEqual(byKey(expected));
  }

  /** A retry may store a reading twice, which is no matter: the reference reads the same stream. */
  async publish(reading: Reading): Promise<void> {
    await patiently('feed the job', () =>
      this.admin.js.client.publish('IN.readings', JSON.stringify(reading)),
    );
  }

  private lastWords(): Announcement[] {
    return [...this.heard.values()].filter(({ at }) => performance.now() - at < HEARD_MS);
  }

  private async until<T>(
    what: string,
    needed: NodeProcess[],
    check: () => Promise<T | false | undefined>,
  ): Promise<T> {
    for (const deadline = performance.now() + WAIT_MS; performance.now() < deadline; await sleep(50)) {
      const ended = needed.find(({ command }) => !command.isRunning);
      if (ended !== undefined) throw new Error(`${ended.name} exited while waiting for ${what}.`);
      const result = await check();
      if (result !== undefined && result !== false) return result;
    }
    throw new Error(`Gave up waiting for ${what}.`);
  }

  async feed(): Promise<void> {
    for (let index = 0; !this.endOfInput.signal.aborted; await sleep(TICK_MS)) {
      await Promise.allSettled(
        Array.from({ length: READINGS_PER_TICK }, () => this.publish(readingAt(index++))),
      );
    }
  }

  private async stopFeeding(): Promise<void> {
    this.endOfInput.abort();
    await this.feeding;
  }

  async close(): Promise<void> {
    await Promise.all(this.started.map(({ command }) => command.kill()));
    await Promise.all(this.started.map(async ({ proxy }) => proxy?.close()));
    await this.admin.close();
    await this.stopFeeding();
  }
}

export interface Roles {
  readonly coordinator: NodeProcess;
  readonly workers: NodeProcess[];
}

/** Lines keep their order within each key and kind; between them, order depends on timing. */
function byKey(lines: readonly string[]): Record<string, string[]> {
  const groups: Record<string, string[]> = {};
  for (const line of lines) (groups[/^\S+ ./.exec(line)![0]] ??= []).push(line);
  return groups;
}
