import type { JobHandle } from 'millrace/actors';
import type { Logger } from '#core';
import { ThreadPool } from '#transports/threads';
import { loadJob, moduleUrl } from '../../../entries/src/node/load-job.ts';
import { endingWith } from '../../../entries/src/node/run-job-module.ts';
import { joinFromFlags } from '../cluster/index.ts';
import type { Settings } from './settings.ts';

/** Makes this thread a node of the cluster. */
export async function joinAsNode(settings: Settings, logger: Logger): Promise<JobHandle> {
  const { job, container } = await loadJob(moduleUrl(settings.module));
  const checkpoints = { every: settings.checkpointEveryMs };
  return joinFromFlags(job, settings.cluster!, { ...settings.job, checkpoints, container, logger });
}

/** With `--workers N` a process brings N nodes: this thread, and further ones with connections of their own. */
export async function joinWithThreads(settings: Settings, logger: Logger): Promise<JobHandle> {
  const handle = await joinAsNode(settings, logger);
  const pool = new ThreadPool({
    size: (settings.workers ?? 1) - 1,
    entry: new URL('./cluster-thread.js', import.meta.url),
    data: (_, isReplacement): Settings => ({
      ...settings,
      job: { ...settings.job, fresh: settings.job.fresh && !isReplacement },
    }),
    logger,
  });
  // To the cluster a thread that dies is a node that has gone, and it carries on without.
  pool.deaths$.subscribe(({ error }) => logger.error(error.message));
  let over = false;
  pool.start().catch((error: Error) => over || logger.error(error.message));
  const stopThreads = (): Promise<void> => {
    over = true;
    return pool.stop();
  };
  const whole = endingWith(handle, stopThreads);
  // All leave together, so that the job is not dealt out anew for each.
  return { ...whole, stop: () => Promise.all([stopThreads(), whole.stop()]).then(() => {}) };
}
