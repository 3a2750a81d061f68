import { describe, expect, test } from 'vitest';
import * as faults from './faults.support.ts';
import { Scene, SCENE_TIMEOUT_MS } from './scene.support.ts';

function exactly(name: string, servers: 1 | 3, story: (scene: Scene) => Promise<unknown>): void {
  test.concurrent(name, { timeout: SCENE_TIMEOUT_MS }, () =>
    Scene.play({ servers }, async (scene) => {
      await story(scene);
      await scene.expectExactOutput();
    }),
  );
}

describe('the output is exactly that of an embedded run', () => {
  exactly('when one of three servers is lost', 3, async (scene) => {
    await scene.addNodes(2);
    await faults.loseLeader(scene, 'OUT');
  });

  exactly('when a worker, the coordinator and then all nodes are killed', 1, async (scene) => {
    const { workers } = await scene.addNodes(3);
    const { coordinator } = await faults.kill(scene, workers[0]!);
    await faults.kill(scene, coordinator);
    await scene.addNodes(1);
    await faults.killAll(scene);
  });

  exactly(
    'when the coordinator is frozen past its lease, and the next is blocked by user code',
    1,
    async (scene) => {
      const { coordinator: first } = await scene.addNodes(2);
      const { coordinator: second } = await faults.freeze(scene, first);
      expect(second).not.toBe(first);
      expect(first.command.stderr).toContain('Another node has taken over');
      await faults.block(scene, second);
    },
  );

  exactly('when nodes join, and a worker and the coordinator leave on SIGTERM', 1, async (scene) => {
    await scene.addNodes(1);
    const { workers } = await scene.addNodes(2, { flags: ['--fresh'] });
    const { coordinator } = await faults.terminate(scene, workers[0]!);
    await faults.terminate(scene, coordinator);
  });

  exactly('when processes with worker threads are killed and leave', 1, async (scene) => {
    const { coordinator } = await scene.addNodes(2, { workers: 2 });
    const { coordinator: survivor } = await faults.kill(scene, coordinator);
    await scene.addNodes(1);
    await faults.terminate(scene, survivor);
  });

  exactly('when the server restarts', 1, async (scene) => {
    await scene.addNodes(2);
    await faults.restartServer(scene);
  });

  exactly(
    'when messages are lost, and a worker and the coordinator are cut off for a while',
    1,
    async (scene) => {
      let roles = await scene.addNodes(2, { viaProxy: true });
      roles = await faults.dropMessages(scene, roles.workers[0]!);
      roles = await faults.cutOff(scene, roles.workers[0]!);
      await faults.cutOff(scene, roles.coordinator);
    },
  );
});
