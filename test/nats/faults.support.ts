// Each fault strikes a scene whose nodes are at work, and returns when the survivors are at work again.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { requireStream } from '../../transports/src/nats/streams.ts';
import type { NodeProcess, Roles, Scene } from './scene.support.ts';

export async function kill(scene: Scene, node: NodeProcess): Promise<Roles> {
  await node.command.kill();
  return scene.working();
}

export async function killAll(scene: Scene): Promise<Roles> {
  const { nodes } = scene;
  await Promise.all(nodes.map(({ command }) => command.kill()));
  return scene.addNodes(nodes.length, { viaProxy: nodes[0]?.proxy !== undefined });
}

export async function terminate(scene: Scene, node: NodeProcess): Promise<Roles> {
  node.command.signal('SIGTERM');
  expect(await node.command.exited).toBe(0);
  return scene.working();
}

/** Lasts until the others have taken over, so past the lease. Then the node must rejoin. */
async function sideline(scene: Scene, node: NodeProcess, begin: () => void, end: () => void): Promise<Roles> {
  begin();
  await scene.working(scene.nodes.filter((other) => other !== node));
  end();
  return scene.working();
}

export function freeze(scene: Scene, node: NodeProcess): Promise<Roles> {
  const { command } = node;
  return sideline(
    scene,
    node,
    () => command.signal('SIGSTOP'),
    () => command.signal('SIGCONT'),
  );
}

export function cutOff(scene: Scene, node: NodeProcess): Promise<Roles> {
  return sideline(
    scene,
    node,
    () => node.proxy!.cut(),
    () => node.proxy!.reset(),
  );
}

/** The job's own code blocks for twice the lease. */
export async function block(scene: Scene, node: NodeProcess): Promise<Roles> {
  node.command.signal('SIGUSR2');
  await sleep(4_000);
  return scene.working();
}

/** Breaks a node's connections for an instant, which loses whatever batches and credit were under way. */
export function dropMessages(scene: Scene, node: NodeProcess): Promise<Roles> {
  node.proxy!.cut();
  return sleep(300).then(() => {
    node.proxy!.reset();
    return scene.working();
  });
}

export async function restartServer(scene: Scene): Promise<Roles> {
  const [server] = scene.servers;
  await server!.kill();
  await sleep(500);
  await server!.start();
  return scene.working();
}

/** Kills the server that leads `stream`, of three, and gives it back once the job works without it. */
export async function loseLeader(scene: Scene, stream: string): Promise<Scene['servers'][number]> {
  const { cluster } = await requireStream(scene.admin.js, stream);
  const server = scene.servers[Number(cluster!.leader!.replace('server', ''))]!;
  await server.kill();
  await scene.working();
  return server;
}

/** Losing a second server before the first has caught up is more than three replicas can bear. */
export async function replicasCaughtUp(scene: Scene, streams: readonly string[]): Promise<void> {
  for (const stream of streams) {
    const isCurrent = async (): Promise<boolean | undefined> =>
      (await requireStream(scene.admin.js, stream)).cluster?.replicas?.every(({ current }) => current);
    await expect.poll(isCurrent, { timeout: 90_000, interval: 250 }).toBe(true);
  }
}
