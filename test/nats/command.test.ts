import { describe, expect, test, vi } from 'vitest';
import { startNatsServer, type NatsServer, type ServerOptions } from '../../scripts/nats-server.ts';
import { Command, jobModule } from './processes.support.ts';
import { Scene, SCENE_TIMEOUT_MS } from './scene.support.ts';

vi.setConfig({ testTimeout: SCENE_TIMEOUT_MS });

async function withServer(options: ServerOptions, use: (server: NatsServer) => Promise<void>): Promise<void> {
  const server = await startNatsServer(options);
  await use(server).finally(() => server.stop());
}

/** What the command says as it fails. */
async function failure(args: string[], variables?: Record<string, string>): Promise<string> {
  const command = new Command(args, variables);
  const watchdog = setTimeout(() => command.signal('SIGKILL'), SCENE_TIMEOUT_MS / 2);
  const code = await command.exited;
  clearTimeout(watchdog);
  expect(code, command.stderr).toBe(1);
  return command.stderr;
}

const run = (url: string, ...flags: string[]): string[] => ['run', jobModule(), '--nats', url, ...flags];

describe.concurrent('a node exits with a clear message', () => {
  test('when the server cannot be reached', () =>
    withServer({}, async (server) => {
      await server.kill();
      expect(await failure(run(server.url))).toContain(`Cannot reach NATS at 127.0.0.1:${server.port}`);
    }));

  test('when the credentials are wrong, or else the stream is missing', () =>
    withServer({ config: 'authorization { user: app, password: s3cret }' }, async ({ url }) => {
      const variables = { NATS_USER: 'app', NATS_PASSWORD: 's3cret' };
      const refusal = await failure(run(url, '--nats-password', 'hunter2'), variables);
      expect(refusal).toContain('refused the credentials');
      expect(refusal).not.toMatch(/hunter2|s3cret/);
      expect(await failure(run(url), variables)).toMatch(/The JetStream stream (IN|OUT) does not exist/);
    }));

  test('when JetStream is switched off', () =>
    withServer({ jetStream: false }, async ({ url }) => {
      expect(await failure(run(url))).toContain('JetStream is switched off');
    }));

  test('on every node, when a record always throws', () =>
    Scene.play({ servers: 1 }, async (scene) => {
      await scene.addNodes(2, { flags: ['--restarts', '1'] });
      const { nodes } = scene;
      await scene.publish({ key: 'bad', time: 0, value: -1 });
      for (const { command } of nodes) {
        expect(await command.exited).toBe(1);
        expect(command.stderr).toMatch(/millrace: .*a reading below zero/);
      }
      const status = new Command(['status', 'tally', '--nats', scene.admin.servers]);
      await status.exited;
      expect(status.stdout).toMatch(/^status +failed\nfailure .*a reading below zero/m);
    }));
});

test.concurrent('status shows the nodes, the coordinator, the attempt and the last checkpoint', () =>
  Scene.play({ servers: 1 }, async (scene) => {
    const { coordinator, workers } = await scene.addNodes(2, { lease: '10s' });
    const text = new Command(['status', 'tally'], { NATS_URL: scene.admin.servers });
    const json = new Command(['status', 'tally', '--nats', scene.admin.servers, '--json']);
    expect([await text.exited, await json.exited]).toEqual([0, 0]);
    expect(text.stdout).toMatch(new RegExp(`^coordinator +${coordinator.name}-\\w+$`, 'm'));
    expect(text.stdout).toMatch(/^attempt +\d+\nlast checkpoint +\d+, at 2\d{3}-.*Z$/m);
    expect(text.stdout).toMatch(new RegExp(`^  ${workers[0]!.name}-\\w+ +worker +version 0 `, 'm'));
    expect(JSON.parse(json.stdout)).toMatchObject({ job: 'tally', status: 'running', nodes: [{}, {}] });
    expect(await failure(['status', 'typo', '--nats', scene.admin.servers])).toContain('No job named "typo"');
  }),
);
