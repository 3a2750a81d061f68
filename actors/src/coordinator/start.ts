import { describe } from '#core';
import type { JobHandle } from '../handle.ts';
import type { Coordinator, CoordinatorOptions } from '../hosting.ts';
import { isJob, type Job } from '../job.ts';
import { jobTokens, Services } from '../services.ts';
import { settle } from '../settings.ts';
import { Coordination } from './coordination.ts';

export function checkJob(caller: string, job: unknown): void {
  if (!isJob(job)) throw new TypeError(`${caller}: ${describe(job)} is no job. Make one with defineJob.`);
}

/** Runs a job on the nodes that `members$` names. */
export function startCoordinator(job: Job, options: CoordinatorOptions): Coordinator {
  checkJob('startCoordinator', job);
  const settings = settle(options);
  const services = new Services(job.name, options);
  services.provide(jobTokens.transport, options.transport, () => options.transport);
  const coordination = new Coordination(job, options, settings, services);
  const handle = handleOf(coordination, settings.checkpoints);
  return {
    ...handle,
    handOver() {
      coordination.hasSuccessor = true;
      return handle.stop();
    },
    abandon() {
      coordination.abandon();
      return handle.cancel();
    },
    fail: (error) => coordination.send({ type: 'fail', error }),
  };
}

export function handleOf(coordination: Coordination, hasCheckpoints: boolean): JobHandle {
  const { outlook } = coordination;
  const { done, status$, metrics$ } = outlook;
  return {
    done,
    status$,
    metrics$,
    metrics: () => outlook.metrics(),
    explain: () => outlook.explain(),
    async checkpoint() {
      if (!hasCheckpoints)
        throw new Error('This job takes no checkpoints. Run it with { checkpoints: { store } }.');
      const taken = outlook.requestCheckpoint();
      coordination.send({ type: 'changed' });
      return taken;
    },
    stop() {
      coordination.send({ type: 'stop' });
      return done;
    },
    cancel() {
      coordination.send({ type: 'cancel' });
      return done.catch(() => {});
    },
  };
}
