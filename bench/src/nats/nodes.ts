import { fork, type ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { startNatsServer } from '../../../scripts/nats-server.ts';
import type { NodeReport } from './node.ts';

type Report<Kind> = Extract<NodeReport, { kind: Kind }>;

/** A node's next report of a kind. It rejects if the process ends first. */
export function nextReport<Kind extends NodeReport['kind']>(
  node: ChildProcess,
  kind: Kind,
): Promise<Report<Kind>> {
  return new Promise((resolve, reject) => {
    const onExit = (): void => reject(new Error(`A node ended before it was ${kind}.`));
    const onMessage = (report: NodeReport): void => {
      if (report.kind !== kind) return;
      node.off('message', onMessage).off('close', onExit);
      resolve(report as Report<Kind>);
    };
    node.on('message', onMessage).on('close', onExit);
  });
}

/** Starts `count` node processes, and lets them join together. */
export type StartNodes = (count: number, ...args: string[]) => Promise<ChildProcess[]>;

/** Gives `use` a new server, and ends it and all its nodes afterwards. */
export async function withCluster<T>(use: (start: StartNodes, url: string) => Promise<T>): Promise<T> {
  const server = await startNatsServer();
  const all: ChildProcess[] = [];
  const start: StartNodes = async (count, ...args) => {
    const module = fileURLToPath(new URL('node.ts', import.meta.url));
    const nodes = Array.from({ length: count }, () =>
      fork(module, [server.url, ...args], { serialization: 'advanced' }),
    );
    all.push(...nodes);
    await Promise.all(nodes.map((node) => nextReport(node, 'loaded')));
    for (const node of nodes) node.send('go');
    return nodes;
  };
  try {
    return await use(start, server.url);
  } finally {
    for (const node of all) node.kill('SIGKILL');
    await server.stop();
  }
}

export async function runningOn(observer: ChildProcess, count: number): Promise<Report<'running'>> {
  for (;;) {
    const report = await nextReport(observer, 'running');
    if (report.nodes === count) return report;
  }
}
