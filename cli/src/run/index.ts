/** `millrace run`: runs a job module until it ends, fails or is told to stop. */
import type { JobHandle, JobMetrics } from 'millrace/actors';
import { directoryStore, runJobModule } from 'millrace/node';
import type { Logger } from '#core';
import type { Monitor } from '../dashboard/index.ts';
import { messageOf, report } from '../errors.ts';
import { createLogger } from './logging.ts';
import { HELP, readSettings, type Settings } from './settings.ts';
import { stopSignal } from './signals.ts';
import { StatusLine } from './status-line.ts';

/** How long the process may outlive the job, held up by a timer or a connection of the user's module. */
const LINGER_MS = 200;

export async function main(args: string[]): Promise<number> {
  const settings = readSettings(args);
  if (settings === undefined) {
    process.stdout.write(HELP);
    return 0;
  }
  const logger = createLogger(settings.log);
  const stop = stopSignal(logger);
  process.on('uncaughtException', crash);
  const monitors: Monitor[] = [];
  try {
    // Ports come first: one that is taken should end the command before `--fresh` has replaced anything.
    await openMonitors(settings, logger, monitors);
    const handle = await start(settings, logger);
    for (const monitor of monitors) monitor.watch(handle);
    await attend(handle, stop);
    summarize(handle.metrics(), settings, logger);
    return 0;
  } finally {
    await Promise.all(monitors.map((monitor) => monitor.close()));
    setTimeout(exitOnceWritten, LINGER_MS).unref();
  }
}

async function openMonitors(settings: Settings, logger: Logger, monitors: Monitor[]): Promise<void> {
  const { uiPort, metricsPort, listen } = settings;
  if (uiPort === undefined && metricsPort === undefined) return;
  const { serveDashboard, serveMetrics } = await import('../dashboard/index.ts');
  const announce = (what: string, monitor: Monitor): void => {
    monitors.push(monitor);
    logger.info(`${what} at ${monitor.url}`, { url: monitor.url });
  };
  if (uiPort !== undefined) {
    announce(
      'The dashboard is',
      await serveDashboard({ ...listen, port: uiPort === true ? undefined : uiPort }),
    );
  }
  if (metricsPort !== undefined)
    announce('The metrics are', await serveMetrics({ ...listen, port: metricsPort }));
}

async function start(settings: Settings, logger: Logger): Promise<JobHandle> {
  if (settings.cluster !== undefined)
    return (await import('./cluster-node.ts')).joinWithThreads(settings, logger);
  const { module, workers, checkpointFolder: folder, checkpointEveryMs: every } = settings;
  const store = folder === undefined ? undefined : directoryStore(folder);
  const checkpoints = store === undefined && every === undefined ? undefined : { store, every };
  return runJobModule(module, { ...settings.job, workers, checkpoints, logger });
}

async function attend(handle: JobHandle, stop: AbortSignal): Promise<void> {
  // Whatever makes these two fail also rejects `done`.
  const halt = (): void => void handle.stop().catch(() => {});
  if (stop.aborted) halt();
  else stop.addEventListener('abort', halt);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // The reader has had enough, as in `| head`. A checkpoint now would pass over output that nobody got.
    if (error.code === 'EPIPE') void handle.cancel().catch(() => {});
    else crash(error);
  });
  const canRedraw = process.stderr.isTTY && process.env['TERM'] !== 'dumb';
  const line = canRedraw ? new StatusLine(process.stderr, [process.stdout]) : undefined;
  const updates = line && handle.metrics$.subscribe((metrics) => line.show(metrics));
  try {
    await handle.done;
  } finally {
    updates?.unsubscribe();
    line?.close();
  }
}

function summarize(metrics: JobMetrics, { checkpointFolder }: Settings, logger: Logger): void {
  const { job, status, recordsIn, recordsOut, lateRecords, skippedRecords } = metrics;
  if (status === 'cancelled') return;
  const counts = Object.entries({
    in: recordsIn,
    out: recordsOut,
    late: lateRecords,
    skipped: skippedRecords,
  })
    .filter(([, count], index) => index < 2 || count > 0)
    .map(([what, count]) => `${count.toLocaleString('en')} ${what}`);
  const next = status === 'stopped' && checkpointFolder !== undefined ? ' The same command carries on.' : '';
  const fields = { job, status, recordsIn, recordsOut, lateRecords, skippedRecords };
  logger.info(`${job} ${status}: ${counts.join(', ')}.${next}`, fields);
}

/** For what the user's code throws outside the job's reach. Ending here is a crash, and as safe as one. */
function crash(error: unknown): never {
  process.exit(
    report(new Error(`an error was thrown outside the job: ${messageOf(error)}`, { cause: error })),
  );
}

function exitOnceWritten(): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}
