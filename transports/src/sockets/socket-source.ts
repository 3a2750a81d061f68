import { describe, toMillis, type Duration, type Source } from '#core';
import {
  checkRowOptions,
  decoderOf,
  type Fields,
  type RowOf,
  type RowOptions,
  type TextOptions,
  type UncheckedRow,
  type WithCells,
  type WithFields,
  type WithJson,
  type WithLines,
} from '#transports/rows';
import { SocketReader } from './socket-reader.ts';

export interface SocketSourceOptions extends TextOptions {
  /** `'localhost'` by default. */
  readonly host?: string | undefined;
  readonly port: number;
  /** Whether to connect again when the server closes the connection (the default), or to end there. */
  readonly reconnect?: boolean | undefined;
  /** How long to keep trying to connect before the job fails; 10 minutes by default. */
  readonly giveUpAfter?: Duration | undefined;
}

const GIVE_UP_AFTER_MS = 600_000;

/**
 * Connects to a TCP server and reads its lines, or rows of another `format`. A socket cannot replay, so what
 * was read after the last checkpoint is lost in a crash.
 *
 * @example
 * socketSource({ port: 9999, decode: (line) => line.split(',') });
 */
export function socketSource<const F extends Fields, T = RowOf<F>>(
  options: SocketSourceOptions & WithFields<F, T>,
): Source<T>;
export function socketSource<T>(options: SocketSourceOptions & WithLines<T>): Source<T>;
export function socketSource<T = Record<string, string>>(
  options: SocketSourceOptions & WithCells<T>,
): Source<T>;
export function socketSource<T = UncheckedRow>(options: SocketSourceOptions & WithJson<T>): Source<T>;
export function socketSource(options: SocketSourceOptions & { format?: 'lines' | undefined }): Source<string>;
export function socketSource(options: SocketSourceOptions & RowOptions): Source<unknown> {
  const {
    host = 'localhost',
    port,
    reconnect = true,
    giveUpAfter = GIVE_UP_AFTER_MS,
    invalid,
    decode,
  } = options;
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new RangeError(`socketSource: the port is ${describe(port)}. Give a whole number from 1 to 65535.`);
  }
  checkRowOptions('socketSource', options);
  const giveUpAfterMs = giveUpAfter === Infinity ? Infinity : toMillis(giveUpAfter);
  const isPlain =
    (options.format ?? options.fields ?? options.columns ?? options.delimiter ?? decode) === undefined;
  const rows = isPlain ? { ...options, format: 'lines' as const } : options;
  const label = `${host}:${port}`;
  return {
    name: `socketSource(${label})`,
    replayable: false,
    invalid,
    decode: decoderOf(options),
    splits: () => [{ id: '0', label, unit: 'line' }],
    open: ({ logger }) => new SocketReader({ host, port, reconnect, giveUpAfterMs }, rows, logger),
  };
}
