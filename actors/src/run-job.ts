import { of } from 'rxjs';
import { checkOptions } from '#core';
import { memoryTransport } from '#transports/memory';
import { Coordination, type Companion } from './coordinator/coordination.ts';
import { checkJob, handleOf } from './coordinator/start.ts';
import type { JobHandle } from './handle.ts';
import type { Job } from './job.ts';
import { Node } from './node/node.ts';
import type { RunOptions } from './options.ts';
import { jobTokens, Services } from './services.ts';
import { JOB_OPTIONS, settle } from './settings.ts';
import { randomToken } from './wire/address.ts';

/**
 * Runs a job in this thread. It carries on from the last checkpoint in `checkpoints.store`, if there is one.
 * Bad options throw at once; whatever goes wrong later rejects `done`.
 *
 * @example
 * await runJob(job, { parallelism: 4, checkpoints: { store: directoryStore('state'), every: '30s' } }).done;
 */
export function runJob(job: Job, options: RunOptions = {}): JobHandle {
  checkJob('runJob', job);
  checkOptions('runJob', options, [...JOB_OPTIONS, 'transport']);
  const settings = settle(options);
  const services = new Services(job.name, options);
  const given = options.transport ?? services.find(jobTokens.transport);
  const transport = services.provide(jobTokens.transport, given, memoryTransport);
  const wire = { transport, alwaysEncode: given !== undefined };
  // A transport of the user's may be shared with another run of the same job.
  const id = given ? `local-${randomToken()}` : 'local';

  let node: Node | undefined;
  const companion: Companion = {
    open: (plan) => (node = new Node(id, plan, services, wire)).open(),
    close: async () => node?.close(),
  };
  const members$ = of([{ id }]);
  const coordination = new Coordination(
    job,
    { ...options, ...wire, members$ },
    settings,
    services,
    companion,
  );
  return handleOf(coordination, settings.checkpoints);
}
