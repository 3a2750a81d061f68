import { constants } from 'node:os';
import type { Logger } from '#core';

/** One Ctrl-C can arrive twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

/** Aborts at the first SIGINT or SIGTERM. A later one ends the process at once, which loses nothing either. */
export function stopSignal(logger: Logger): AbortSignal {
  const stop = new AbortController();
  let firstAt = 0;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (stop.signal.aborted) {
        if (performance.now() - firstAt > ECHO_MS) process.exit(128 + constants.signals[name]);
        return;
      }
      firstAt = performance.now();
      logger.info(`Stopping on ${name}. Another one ends the job at once.`, { signal: name });
      stop.abort();
    });
  }
  return stop.signal;
}
