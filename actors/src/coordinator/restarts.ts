import type { FailureStreak } from '../checkpoints/pointer.ts';
import type { JobError } from '../failure.ts';
import type { Settings } from '../settings.ts';

/** Lost messages and silent nodes are no fault of the job's, and have a limit of their own. */
const MAX_TRANSIENT_FAILURES = 100;
const MAX_BACK_OFF = 30;
const MAX_TRANSIENT_BACK_OFF = 4;

/**
 * Adds a failure to those that the job has not got past. It has got past them once a checkpoint has read
 * further, unless it fails at the very same input again: other splits may advance while one is stuck.
 */
export function extendStreak(
  streak: FailureStreak | undefined,
  error: JobError,
  items: number,
): FailureStreak {
  const advanced = !streak || items > streak.items;
  const isStuck = streak?.position !== undefined && (error.transient || error.position === streak.position);
  const count = advanced && !isStuck ? 0 : streak.count;
  const transient = advanced ? 0 : streak.transient;
  return error.transient
    ? { count, transient: transient + 1, position: streak?.position, items }
    : { count: count + 1, transient, position: error.position, items };
}

/** How long to wait before the next attempt, or nothing if there is to be none. */
export function restartDelay(streak: FailureStreak, error: JobError, settings: Settings): number | undefined {
  if (!settings.checkpoints || !error.retryable) return undefined;
  if (streak.count > settings.attempts || streak.transient > MAX_TRANSIENT_FAILURES) return undefined;
  const factor = error.transient
    ? Math.min(2 ** (streak.transient - 1), MAX_TRANSIENT_BACK_OFF)
    : Math.min(2 ** (streak.count - 1), MAX_BACK_OFF);
  return settings.delayMs * factor;
}
