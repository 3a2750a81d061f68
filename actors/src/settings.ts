import { checkCount, checkDuration, checkOptions, describe, KEY_GROUPS } from '#core';
import type { JobOptions } from './options.ts';
import { HEARTBEAT_MS } from './wire/link.ts';

/** A job's options, checked and with their defaults. */
export interface Settings {
  readonly parallelism: number | undefined;
  readonly checkpoints: boolean;
  readonly everyMs: number;
  readonly timeoutMs: number;
  readonly attempts: number;
  readonly delayMs: number;
  readonly fresh: boolean;
  readonly dropState: readonly string[];
  readonly maxCredit: number;
  readonly silenceMs: number;
}

export const JOB_OPTIONS = [
  'parallelism',
  'checkpoints',
  'restart',
  'fresh',
  'dropState',
  'channels',
  'container',
  'logger',
  'scheduler',
];

export function settle(options: JobOptions): Settings {
  const { parallelism, checkpoints, restart = {}, channels = {}, dropState = [] } = options;
  if (checkpoints !== undefined) checkOptions('checkpoints', checkpoints, ['store', 'every', 'timeout']);
  checkOptions('restart', restart, ['attempts', 'delay']);
  checkOptions('channels', channels, ['credit', 'timeout']);
  const { store, every = '10s', timeout = '10m' } = checkpoints ?? {};
  const { attempts = 3, delay = '1s' } = restart;
  const { credit = 16_384, timeout: silence = '10s' } = channels;

  if (
    parallelism !== undefined &&
    !(Number.isInteger(parallelism) && parallelism >= 1 && parallelism <= KEY_GROUPS)
  ) {
    throw new RangeError(
      `The parallelism is ${describe(parallelism)}. Give a whole number from 1 to ${KEY_GROUPS}.`,
    );
  }
  if (store !== undefined && typeof store?.open !== 'function') {
    throw new TypeError(
      `checkpoints: store is ${describe(store)}. Give memoryStore() or directoryStore(path).`,
    );
  }
  if (!Array.isArray(dropState))
    throw new TypeError(`dropState is ${describe(dropState)}. Give an array of ids.`);
  if (attempts !== Infinity) checkCount('restart', 'attempts', attempts, 0);
  checkCount('channels', 'credit', credit);
  return {
    parallelism,
    checkpoints: checkpoints !== undefined,
    everyMs: !checkpoints || every === Infinity ? Infinity : checkDuration('checkpoints', 'every', every, 1),
    timeoutMs: checkDuration('checkpoints', 'timeout', timeout, 1),
    attempts,
    delayMs: checkDuration('restart', 'delay', delay),
    fresh: options.fresh === true,
    dropState,
    maxCredit: credit,
    silenceMs: checkDuration('channels', 'timeout', silence, 2 * HEARTBEAT_MS),
  };
}
