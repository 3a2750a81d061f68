/** The entry of a worker thread that is a node of a cluster in its own right. */
import { serveThread } from '#transports/threads';
import { joinAsNode } from './cluster-node.ts';
import type { Settings } from './settings.ts';

await serveThread(async (settings: Settings, logger) => {
  const handle = await joinAsNode(settings, logger);
  // The main thread's node hears of the job's failure too, and reports it.
  const done = handle.done.catch((error: Error) => logger.debug(error.message));
  return {
    stop: () =>
      handle.stop().then(
        () => done,
        () => done,
      ),
  };
});
