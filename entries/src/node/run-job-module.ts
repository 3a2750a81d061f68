import { map } from 'rxjs';
import { consoleLogger, runJob, startCoordinator, type JobHandle, type JobOptions } from '#actors';
import { describe } from '#core';
import { PortTransport, ThreadPool } from '#transports/threads';
import type { JobThreadData } from './job-thread.ts';
import { loadJob, moduleUrl } from './load-job.ts';

export const MAX_WORKERS = 128;

/** Services and a scheduler cannot cross threads. The module can export a `container` of its own. */
export interface JobModuleOptions extends Omit<JobOptions, 'container' | 'scheduler'> {
  /** How many worker threads run the subtasks, from 1 to 128. Without it they run on this thread. */
  readonly workers?: number | undefined;
}

/**
 * Runs the job that a JavaScript or TypeScript module exports by default, as `millrace run` does. With
 * `workers`, each thread loads the module for itself, and this one only coordinates. A thread that dies is
 * replaced, and the job goes back to its last checkpoint.
 *
 * @example
 * const handle = await runJobModule(new URL('./job.js', import.meta.url), { workers: 4 });
 * await handle.done;
 */
export async function runJobModule(module: string | URL, options: JobModuleOptions = {}): Promise<JobHandle> {
  const { workers, ...rest } = options;
  const url = moduleUrl(module);
  if (workers === undefined) {
    const { job, container } = await loadJob(url);
    return runJob(job, { ...rest, container });
  }
  if (!Number.isInteger(workers) || workers < 1 || workers > MAX_WORKERS) {
    throw new RangeError(
      `runJobModule: workers is ${describe(workers)}. Give a whole number from 1 to ${MAX_WORKERS}.`,
    );
  }
  return runOnThreads(url, workers, rest);
}

async function runOnThreads(url: URL, size: number, options: JobOptions): Promise<JobHandle> {
  const transport = new PortTransport();
  const pool = new ThreadPool({
    size,
    entry: new URL('./job-thread.js', import.meta.url),
    data: (id): JobThreadData => ({ id, module: url.href }),
    logger: options.logger ?? consoleLogger,
    transport,
  });
  const release = (): Promise<void> => pool.stop().then(() => transport.close());
  try {
    const starting = pool.start();
    // A fault in the module is better told by this thread's own attempt to load it.
    starting.catch(() => {});
    const { job, container } = await loadJob(url);
    await starting;
    const coordinator = startCoordinator(job, {
      ...options,
      parallelism: options.parallelism ?? size,
      container,
      transport,
      members$: pool.ids$.pipe(map((ids) => ids.map((id) => ({ id })))),
    });
    let fatal: Error | undefined;
    pool.deaths$.subscribe(({ error, replaced }) => {
      if (replaced) return coordinator.fail(error);
      // Between attempts there is nothing to fail, and the job would wait for the thread for ever.
      fatal ??= error;
      coordinator.cancel().catch(() => {});
    });
    return endingWith(coordinator, async () => {
      await release();
      if (fatal !== undefined) throw fatal;
    });
  } catch (error) {
    await release();
    throw error;
  }
}

/** The same job, which counts as over only once `release` is. */
export function endingWith(handle: JobHandle, release: () => Promise<void>): JobHandle {
  const done = handle.done.finally(release);
  const settled = done.catch(() => {});
  return {
    done,
    status$: handle.status$,
    metrics$: handle.metrics$,
    metrics: () => handle.metrics(),
    explain: () => handle.explain(),
    checkpoint: () => handle.checkpoint(),
    stop: () => handle.stop().then(() => settled),
    cancel: () => handle.cancel().then(() => settled),
  };
}
