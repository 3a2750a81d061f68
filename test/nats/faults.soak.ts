// A seeded mix of faults. SEED picks the mix, and NATS_FAULTS says how many strike a single server's job.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { test } from 'vitest';
import * as faults from './faults.support.ts';
import { Scene, type NodeProcess } from './scene.support.ts';

const SEED = Number(process.env.SEED ?? 1);
const FAULTS = Number(process.env.NATS_FAULTS ?? 100);
const STREAMS = ['IN', 'OUT', 'MILLRACE_LEASE_tally', 'MILLRACE_STATE_tally'];

type Fault = (scene: Scene, node: NodeProcess, roll: number) => Promise<unknown>;

const ON_NODES: Record<string, Fault> = {
  kill: faults.kill,
  killAll: faults.killAll,
  terminate: faults.terminate,
  freeze: faults.freeze,
  block: faults.block,
  join: (scene, node) =>
    scene.addNodes(scene.nodes.length < 4 ? 1 : 0, { viaProxy: node.proxy !== undefined }),
};

function soak(servers: 1 | 3, count: number, kinds: Record<string, Fault>): Promise<void> {
  const rolls = fc.sample(fc.noBias(fc.nat()), { seed: SEED, numRuns: 4 * count });
  const pick = <T>(choices: readonly T[]): T => choices[rolls.pop()! % choices.length]!;
  return Scene.play({ servers }, async (scene) => {
    for (let round = 1; round <= count; round++) {
      const missing = Math.max(0, 2 - scene.nodes.length);
      const { coordinator, workers } = await scene.addNodes(missing, { viaProxy: servers === 1 });
      const [name, fault] = pick(Object.entries(kinds));
      const node = pick([coordinator, workers[0]!]);
      // Faults must strike at every point of a checkpoint and its commit.
      await sleep(rolls.pop()! % 250);
      console.log(
        `seed ${SEED}, fault ${round}: ${name}, ${node === coordinator ? 'coordinator' : 'worker'}`,
      );
      await fault(scene, node, rolls.pop()!);
    }
    await scene.expectExactOutput();
  });
}

test(`the output stays exact through ${FAULTS} faults, with one server`, () => {
  const { cutOff, dropMessages, restartServer } = faults;
  return soak(1, FAULTS, { ...ON_NODES, cutOff, dropMessages, restartServer });
});

test('the output stays exact through a quarter as many, with three servers', () => {
  const loseServer: Fault = async (scene, _, roll) => {
    const server = await faults.loseLeader(scene, STREAMS[roll % STREAMS.length]!);
    await server.start();
    await faults.replicasCaughtUp(scene, STREAMS);
  };
  return soak(3, Math.ceil(FAULTS / 4), { ...ON_NODES, loseServer });
});
