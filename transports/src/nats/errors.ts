import { setTimeout as sleep } from 'node:timers/promises';
import { JetStreamApiError } from '@nats-io/jetstream';

/** Something is wrong with NATS, or with what it holds. The message says what to do. */
export class NatsError extends Error {
  override readonly name: string = 'NatsError';
  /** Tells a job whether to restart. Most causes need a person. */
  readonly retryable: boolean = false;
}

/** NATS did not answer in time. Unlike other errors, this one can pass by itself. */
export class NatsUnavailableError extends NatsError {
  override readonly name = 'NatsUnavailableError';
  override readonly retryable = true;
  readonly transient = true;
}

export const API_CODES = {
  accountWithoutJetStream: 10039,
  clusterUnavailable: 10008,
  noClusterLeader: 10009,
  noSuitablePeers: 10005,
  streamOffline: 10118,
  streamNameInUse: 10058,
  streamNotFound: 10059,
  wrongLastMessageId: 10070,
  wrongLastSequence: 10071,
  wrongLastSequenceInFlight: 10164,
  notClustered: 10074,
  messageIdInFlight: 10158,
  inboundQueueFull: 10167,
} as const;

const CONFLICTS: readonly unknown[] = [
  API_CODES.wrongLastMessageId,
  API_CODES.wrongLastSequence,
  API_CODES.wrongLastSequenceInFlight,
];
const PASSING: readonly unknown[] = [
  API_CODES.clusterUnavailable,
  API_CODES.noClusterLeader,
  // A cluster that has only just started does not know all its servers yet.
  API_CODES.noSuitablePeers,
  API_CODES.streamOffline,
  API_CODES.messageIdInFlight,
  API_CODES.inboundQueueFull,
];

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/permissions? violation/i, 'Grant this user the subjects that docs/production.md lists.'],
  [/not enabled for account/i, "Switch JetStream on for this user's account."],
  [/no suitable peers|non-clustered/i, 'Start more servers, or ask for fewer replicas.'],
  [
    /insufficient|resource limits|maximum (bytes|messages)/i,
    'Raise the limits of the stream or the account.',
  ],
];

/** Long enough for a server to restart, or for a cluster to elect new leaders. */
export const PATIENCE_MS = 30_000;
const RETRY_DELAY_MS = 200;

type ClientErrorName =
  | 'ClosedConnectionError'
  | 'JetStreamNotEnabled'
  | 'NoResponders'
  | 'PermissionViolationError'
  | 'RequestError'
  | 'TimeoutError';

/** By name, since a user's connection may come from another copy of the client, with classes of its own. */
export function isClientError(error: unknown, name: ClientErrorName): boolean {
  return error instanceof Error && error.name === name;
}

export function apiCode(error: unknown): number | undefined {
  return error instanceof JetStreamApiError ? error.code : undefined;
}

/** A conditional publish found the stream in another state than it expected. */
export function isConflict(error: unknown): boolean {
  return CONFLICTS.includes(apiCode(error));
}

/** Whether to try again. The request that failed may have taken effect all the same. */
export function isPassing(error: unknown): boolean {
  if (!(error instanceof Error) || isClientError(error.cause, 'PermissionViolationError')) return false;
  // The client's name for "nobody answered", which is also what a stream between two leaders gives.
  if (isClientError(error, 'JetStreamNotEnabled'))
    return apiCode(error.cause) !== API_CODES.accountWithoutJetStream;
  if (isClientError(error, 'RequestError')) return !isClientError(error.cause, 'ClosedConnectionError');
  return isClientError(error, 'TimeoutError') || PASSING.includes(apiCode(error));
}

/** Runs a request that is safe to repeat. `action` completes "NATS could not …". */
export async function patiently<T>(
  action: string,
  request: () => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const deadline = performance.now() + PATIENCE_MS;
  for (let tries = 1; ; tries++) {
    signal?.throwIfAborted();
    try {
      return await request();
    } catch (error) {
      // One try can outlast the deadline when this process was frozen, which says nothing of the server.
      if (!isPassing(error) || (tries > 2 && performance.now() > deadline)) throw explain(action, error);
    }
    await sleep(RETRY_DELAY_MS);
  }
}

/** Rewords an error of the client for users. `action` completes "NATS could not …". */
export function explain(action: string, cause: unknown): Error {
  if (cause instanceof NatsError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  if (isPassing(cause) && apiCode(cause) !== API_CODES.noSuitablePeers) {
    return new NatsUnavailableError(
      `NATS could not ${action}: JetStream gave no answer for ${PATIENCE_MS / 1000} s. Check that the servers ` +
        "are up, and that most of the stream's replicas are.",
      { cause },
    );
  }
  const hint = HINTS.find(([pattern]) => pattern.test(reason))?.[1] ?? '';
  return new NatsError(`NATS could not ${action}: ${reason}. ${hint}`.trim(), { cause });
}
