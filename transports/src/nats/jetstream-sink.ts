import type { StreamInfo } from '@nats-io/jetstream';
import {
  checkChoice,
  type Committer,
  type CommitterContext,
  type CommittingSink,
  type Sink,
  type Transaction,
} from '#core';
import { checkSequence, CommitProgress, type CommitTarget, type RemovedOutput } from './commit-progress.ts';
import { Commit } from './commit.ts';
import { NatsError } from './errors.ts';
import { withSession } from './job-session.ts';
import { checkStreamName, overlaps } from './names.ts';
import { packMessages, unpackInRuns, type Outgoing } from './outgoing.ts';
import { checkSize, encoderOf, type EncodeOptions } from './payload.ts';
import { openJetStream, type Session } from './session.ts';
import { checkNatsOptions, type NatsOptions } from './options.ts';
import { digest, SinkLedger } from './sink-ledger.ts';
import { requireStream } from './streams.ts';

export interface JetStreamSinkOptions<T> extends NatsOptions, EncodeOptions<T> {
  /** It must exist, and take the sink's subjects. */
  readonly stream: string;
  /**
   * Whose messages they were, if a commit is cut short and the stream removes some before it is resumed:
   * `'own'` is exact where only this sink publishes to the stream, `'foreign'` may repeat output, and
   * `'fail'`, the default, asks.
   */
  readonly removed?: RemovedOutput | undefined;
}

interface SinkPosition {
  /** All that the sink has committed lies at or before this sequence. */
  readonly sequence: number;
}

/** By attempt, for which its signal stands, and by stream. */
const latestCommits = new WeakMap<AbortSignal, Map<string, Promise<unknown>>>();

/**
 * Publishes each value to a JetStream stream exactly once, when its checkpoint is complete. That does not
 * depend on the stream's duplicate window, and other programs may publish to the same stream.
 *
 * @example
 * sink(totals, jetStreamSink({ stream: 'TOTALS', subject: 'totals.hourly' }));
 */
export function jetStreamSink<T = unknown>(options: JetStreamSinkOptions<T>): Sink<T> {
  checkNatsOptions('jetStreamSink', options, ['stream', 'subject', 'encode', 'removed']);
  const { stream, removed = 'fail' } = options;
  checkStreamName('jetStreamSink', stream);
  checkChoice('jetStreamSink', 'removed', removed, ['fail', 'own', 'foreign']);
  const toMessage = encoderOf('jetStreamSink', options);
  const sink: CommittingSink<T, SinkPosition> = {
    name: `jetStreamSink(${stream})`,
    delivery: 'afterCheckpoint',
    encode: (values) => packMessages(values.map(toMessage)),
    open: (context) => withSession(options, context, (session) => openCommitter(session, options, context)),
  };
  return sink;
}

async function openCommitter<T>(
  session: Session,
  { stream, subject, removed = 'fail' }: JetStreamSinkOptions<T>,
  context: CommitterContext<SinkPosition>,
): Promise<Committer<SinkPosition>> {
  const js = await openJetStream(session.connection);
  const info = await requireStream(js, stream, context.signal);
  if (typeof subject === 'string') checkTaken(info, subject);
  checkSequence(info, context.position?.sequence ?? 0);
  const ledger = new SinkLedger(js, context);
  await ledger.open(info.config.num_replicas);
  const target: CommitTarget = {
    js,
    stream,
    ledger,
    removed,
    attempt: context.attempt,
    signal: context.signal,
  };
  const check = (message: Outgoing): void => {
    if (message.subject !== subject) checkTaken(info, message.subject);
    checkSize(js.connection, message);
  };
  const commit = commitsTo(target, context.recovering, check);
  return {
    position: context.position ?? { sequence: info.state.last_seq },
    commit: (transaction) => inTurn(target, () => commit(transaction)),
    close: () => session.close(),
  };
}

function commitsTo(
  target: CommitTarget,
  recovering: boolean,
  check: (message: Outgoing) => void,
): (transaction: Transaction<SinkPosition>) => Promise<SinkPosition> {
  let inDoubt = recovering;
  return async ({ id, from, parts }) => {
    const transaction = digest(id);
    const progress = new CommitProgress(target, transaction, from.sequence, inDoubt);
    if (inDoubt) await progress.catchUp();
    inDoubt = true;
    const commit = new Commit(target, progress);
    let first = 0;
    for await (const messages of unpackInRuns(parts)) {
      if (progress.count === Infinity) break;
      messages.forEach(check);
      await commit.publish(messages, first);
      first += messages.length;
    }
    await target.ledger.write(transaction);
    inDoubt = false;
    return { sequence: progress.sequence };
  };
}

/** The sinks of a job that share a stream take turns, since each one's publishes would spoil the other's. */
function inTurn<T>({ signal, stream }: CommitTarget, commit: () => Promise<T>): Promise<T> {
  const latest = latestCommits.get(signal) ?? new Map<string, Promise<unknown>>();
  const result = (latest.get(stream) ?? Promise.resolve()).then(commit, commit);
  latestCommits.set(signal, latest.set(stream, result));
  return result;
}

function checkTaken({ config }: StreamInfo, subject: string): void {
  const subjects = config.subjects ?? [];
  if (subjects.some((filter) => overlaps(filter, subject))) return;
  throw new NatsError(
    `The stream ${config.name} does not take the subject ${subject}. Add it to the stream's subjects, ` +
      `which are ${subjects.join(', ') || 'none'}.`,
  );
}
