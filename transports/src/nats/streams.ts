import { StorageType, type MsgRequest, type StoredMsg, type StreamInfo } from '@nats-io/jetstream';
import { errors } from '@nats-io/nats-core';
import { API_CODES, apiCode, NatsError, patiently } from './errors.ts';
import type { JetStream } from './session.ts';

const DEFAULT_REPLICAS = 3;

type Found = Promise<StoredMsg | null>;

/** A stream in which millrace keeps the latest messages of each subject. */
export interface OwnStream {
  readonly name: string;
  readonly subject: string;
  readonly description: string;
  /** How many messages of each subject to keep. */
  readonly history: number;
}

export function findStream(
  js: JetStream,
  name: string,
  signal?: AbortSignal,
): Promise<StreamInfo | undefined> {
  const lookUp = (): Promise<StreamInfo | undefined> =>
    js.manager.streams.info(name).catch((error: unknown) => {
      if (apiCode(error) === API_CODES.streamNotFound) return undefined;
      throw error;
    });
  return patiently(`look up the stream ${name}`, () => lookUp().then(fromLeader), signal);
}

/** While it has no leader, a replicated stream can be described by a replica that is behind. */
function fromLeader(info: StreamInfo | undefined): StreamInfo | undefined {
  if (info === undefined || info.config.num_replicas <= 1 || info.cluster?.leader) return info;
  throw new errors.TimeoutError();
}

export async function requireStream(js: JetStream, name: string, signal?: AbortSignal): Promise<StreamInfo> {
  const info = await findStream(js, name, signal);
  if (info !== undefined) return info;
  throw new NatsError(
    `The JetStream stream ${name} does not exist. Create it first, as with \`nats stream add ${name}\`.`,
  );
}

/** Creates the stream unless it exists: with three replicas on a cluster and one otherwise, by default. */
export async function ensureStream(
  js: JetStream,
  stream: OwnStream,
  replicas: number | undefined,
): Promise<void> {
  if ((await findStream(js, stream.name)) !== undefined) return;
  const create = (count: number): Promise<unknown> =>
    js.manager.streams
      .add({
        name: stream.name,
        description: stream.description,
        subjects: [stream.subject],
        storage: StorageType.File,
        max_msgs_per_subject: stream.history,
        num_replicas: count,
      })
      .catch((error: unknown) => {
        if (apiCode(error) === API_CODES.notClustered && replicas === undefined) return create(1);
        if (apiCode(error) !== API_CODES.streamNameInUse) throw error;
        return undefined;
      });
  const count = replicas ?? DEFAULT_REPLICAS;
  await patiently(`create the stream ${stream.name} (replicas: ${count})`, () => create(count));
}

export function lastMessage(js: JetStream, stream: string, subject: string, signal?: AbortSignal): Found {
  return getMessage(js, stream, { last_by_subj: subject }, signal);
}

export function messageAt(js: JetStream, stream: string, sequence: number, signal?: AbortSignal): Found {
  return getMessage(js, stream, { seq: sequence }, signal);
}

/** The first message on `filter` whose sequence is `sequence` or above. */
export function nextMessage(
  js: JetStream,
  stream: string,
  filter: string,
  sequence: number,
  signal?: AbortSignal,
): Found {
  // The client's types lack `next_by_subj`, which servers take from 2.9.
  const query = { seq: sequence, next_by_subj: filter };
  return getMessage(js, stream, query, signal);
}

/** Headers that cannot be parsed count as none. */
export function hasHeader(message: StoredMsg, name: string): boolean {
  try {
    return message.header.has(name);
  } catch {
    return false;
  }
}

/** Asks the stream's leader, unlike the reads of a key-value bucket, so the answer is never stale. */
function getMessage(
  js: JetStream,
  stream: string,
  query: MsgRequest,
  signal: AbortSignal | undefined,
): Found {
  return patiently(
    `read from the stream ${stream}`,
    () => js.manager.streams.getMessage(stream, query),
    signal,
  );
}
