import { expect, test } from 'vitest';
import { UsageError } from '../errors.ts';
import { readSettings } from './settings.ts';

const read = (line: string) => readSettings(line.split(' ').filter((arg) => arg !== ''));

test('reads every kind of flag, before or after the job', () => {
  const line = '--ui job.ts --workers 2 --parallelism=8 --checkpoints state --checkpoint-every 1.5s --fresh';
  expect(read(`${line} --drop-state a,b --drop-state c --restarts 0 --metrics 0`)).toMatchObject({
    module: 'job.ts',
    workers: 2,
    checkpointFolder: 'state',
    checkpointEveryMs: 1500,
    job: { parallelism: 8, fresh: true, dropState: ['a', 'b', 'c'], restart: { attempts: 0 } },
    uiPort: true,
    metricsPort: 0,
    cluster: undefined,
  });
});

test.each([
  ['', 'run needs a job'],
  ['a.ts b.ts', '"b.ts" follows it'],
  ['job.ts --worker 2', 'Did you mean --workers?'],
  ['job.ts --parallelism 129', 'from 1 to 128'],
  ['job.ts --checkpoint-every 0', '--checkpoint-every is 0'],
  ['job.ts --ui 70000', 'from 0 to 65535'],
  ['job.ts --nats nats://localhost --checkpoints state', 'kept in JetStream'],
  ['job.ts --nats-user ada', '--nats-user needs --nats'],
  ['job.ts --host localhost', '--host needs --ui or --metrics'],
])('refuses "%s"', (line, message) => {
  expect(() => read(line)).toThrow(UsageError);
  expect(() => read(line)).toThrow(message);
});
