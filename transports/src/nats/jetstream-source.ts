import { RetentionPolicy, type StreamInfo } from '@nats-io/jetstream';
import {
  describe,
  type Logger,
  type Source,
  type SourceBatch,
  type SourceContext,
  type SourceReader,
} from '#core';
import { NatsError } from './errors.ts';
import { withSession } from './job-session.ts';
import { checkFilter, checkStreamName, overlaps } from './names.ts';
import { decoderOf, payloadOf, type DecodeOptions, type Payload, type UncheckedJson } from './payload.ts';
import type { Delivery } from './puller.ts';
import { openJetStream, type JetStream } from './session.ts';
import { checkNatsOptions, type NatsOptions } from './options.ts';
import { StreamReader, type ReadOptions, type StreamPosition } from './stream-reader.ts';
import { nextMessage, requireStream } from './streams.ts';

const OPTIONS = [
  'stream',
  'subjects',
  'splitBySubject',
  'startAt',
  'bounded',
  'removed',
  'decode',
  'invalid',
];

export interface JetStreamSourceOptions<T> extends NatsOptions, DecodeOptions<T> {
  readonly stream: string;
  /** Reads only these subjects, which may hold wildcards. By default, the whole stream. */
  readonly subjects?: string | readonly string[] | undefined;
  /** Reads each of `subjects` in a subtask with its own watermark, rather than all in the stream's order. */
  readonly splitBySubject?: boolean | undefined;
  /** Where the job's first run begins: `'first'` (the default), `'new'`, a sequence, or a time of storing. */
  readonly startAt?: 'first' | 'new' | number | Date | undefined;
  /** Ends at the message that was the stream's last when the job first started. By default it never ends. */
  readonly bounded?: boolean | undefined;
  /** What to do when retention has removed unread input: `'fail'` (the default), or `'skip'` with a warning. */
  readonly removed?: 'fail' | 'skip' | undefined;
}

/**
 * Reads a JetStream stream, and after a failure replays it from the last checkpoint. The position is in the
 * checkpoint: the source keeps no durable consumer, and acknowledges nothing.
 *
 * @example
 * source(jetStreamSource<Payment>({ stream: 'PAYMENTS', subjects: 'payments.eu.>' }));
 */
export function jetStreamSource<T = UncheckedJson>(options: JetStreamSourceOptions<T>): Source<T> {
  const filters = checkOptions(options);
  const groups = options.splitBySubject ? filters.map((filter) => [filter]) : [filters];
  const source: Source<T, StreamPosition, Payload, string[]> = {
    name: `jetStreamSource(${options.stream})`,
    replayable: true,
    invalid: options.invalid,
    decode: decoderOf('jetStreamSource', options),
    splits: (context) =>
      withSession(options, context, async (session) => {
        const js = await openJetStream(session.connection);
        const info = await requireStream(js, options.stream, context.signal);
        checkStream(info, filters);
        const splits = groups.map((group) => ({
          id: options.splitBySubject ? `${options.stream} ${group[0]}` : options.stream,
          label: `the stream ${options.stream}${options.splitBySubject ? ` (${group[0]})` : ''}`,
          unit: 'message',
          details: group,
        }));
        const dropped = context.saved.find((saved) => !splits.some(({ id }) => id === saved.id));
        if (dropped !== undefined) throw droppedSplit(dropped.label);
        const start = context.saved.length < splits.length ? await findStart(js, info, options) : undefined;
        await session.close();
        return splits.map((split) => ({ ...split, start }));
      }),
    open: (context) => openReader(options, context),
  };
  return source;
}

function checkOptions(options: JetStreamSourceOptions<unknown>): string[] {
  checkNatsOptions('jetStreamSource', options, OPTIONS);
  const { stream, subjects = [], startAt = 'first', splitBySubject, removed = 'fail' } = options;
  const refuse = (problem: string): never => {
    throw new TypeError(`jetStreamSource: ${problem}.`);
  };
  checkStreamName('jetStreamSource', stream);
  const filters = [subjects].flat().map((filter) => checkFilter('jetStreamSource', filter));
  const isStart =
    startAt instanceof Date
      ? !Number.isNaN(startAt.getTime())
      : startAt === 'first' || startAt === 'new' || (Number.isSafeInteger(startAt) && startAt >= 1);
  if (!isStart)
    refuse(`startAt must be 'first', 'new', a sequence from 1 or a Date, but is ${describe(startAt)}`);
  if (removed !== 'fail' && removed !== 'skip')
    refuse(`removed must be 'fail' or 'skip', but is ${describe(removed)}`);
  if (!splitBySubject) return filters;
  if (filters.length === 0) refuse('splitBySubject needs a list of subjects');
  filters.forEach((filter, index) => {
    const other = filters.slice(0, index).find((earlier) => overlaps(earlier, filter));
    if (other !== undefined)
      refuse(`${other} and ${filter} overlap, so splitBySubject would read messages twice`);
  });
  return filters;
}

function checkStream({ config }: StreamInfo, filters: string[]): void {
  if (config.retention !== RetentionPolicy.Limits) {
    throw new NatsError(
      `The stream ${config.name} has ${config.retention} retention, which removes messages as they are read, ` +
        'so it cannot be replayed. Read from a stream with limits retention.',
    );
  }
  // A stream that copies from others holds subjects that it does not list.
  if (config.mirror !== undefined || (config.sources?.length ?? 0) > 0 || config.subject_transform) return;
  const stray = filters.find((filter) => !config.subjects.some((subject) => overlaps(subject, filter)));
  if (stray === undefined) return;
  throw new NatsError(
    `The stream ${config.name} can hold no message on ${stray}. Its subjects are ${config.subjects.join(', ')}.`,
  );
}

function droppedSplit(label: string): NatsError {
  return new NatsError(
    `The checkpoint has a position in ${label}, which the source no longer reads in the same way. ` +
      'Change it back, or give the source a new id and list the old one in dropState.',
  );
}

async function findStart(
  js: JetStream,
  { state }: StreamInfo,
  { stream, startAt = 'first', bounded }: JetStreamSourceOptions<unknown>,
): Promise<StreamPosition> {
  const end = bounded ? state.last_seq : undefined;
  const beforeFirst = Math.max(0, state.first_seq - 1);
  if (startAt === 'first') return { sequence: beforeFirst, end };
  if (startAt === 'new') return { sequence: state.last_seq, end };
  if (typeof startAt === 'number') {
    if (startAt <= state.last_seq + 1) return { sequence: startAt - 1, end };
    throw new NatsError(
      `startAt is ${startAt}, but the stream ${stream} ends at sequence ${state.last_seq}.`,
    );
  }
  let [low, high] = [beforeFirst, state.last_seq];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const message = await nextMessage(js, stream, '>', middle + 1);
    if (message !== null && message.time < startAt) low = middle + 1;
    else high = middle;
  }
  return { sequence: low, end };
}

function openReader(
  options: JetStreamSourceOptions<unknown>,
  context: SourceContext<StreamPosition, string[]>,
): Promise<SourceReader<Payload, StreamPosition>> {
  const { stream } = options;
  const filters = context.split.details ?? [];
  const saved = context.position ?? context.split.start!;
  return withSession(options, context, async (session) => {
    const js = await openJetStream(session.connection);
    const lastSequence = async (): Promise<number> => (await requireStream(js, stream)).state.last_seq;
    // `bounded` may have changed since the position was saved.
    const position = { ...saved, end: options.bounded ? (saved.end ?? (await lastSequence())) : undefined };
    // Servers before 2.10 take one filter, so with several the source filters.
    const filter = filters.length === 1 ? filters[0] : undefined;
    const isWanted = ({ message }: Delivery): boolean =>
      filters.some((one) => overlaps(one, message.subject));
    const reader = new StreamReader(js, {
      stream,
      filter,
      position,
      signal: context.signal,
      ...reactionsToLoss(options, context.logger),
    });
    return {
      async read() {
        const deliveries = await reader.next();
        if (deliveries === undefined) return undefined;
        return toBatch(
          options,
          filters.length > 1 ? deliveries.filter(isWanted) : deliveries,
          reader.position,
        );
      },
      caughtUp: () => reader.caughtUp,
      close() {
        reader.close();
        return session.close();
      },
    };
  });
}

function reactionsToLoss(
  { stream, removed }: JetStreamSourceOptions<unknown>,
  logger: Logger,
): Pick<ReadOptions, 'onRemoved' | 'onHole'> {
  let warned = false;
  return {
    onRemoved(first, last) {
      const loss = `Retention has removed messages ${first} to ${last} of the stream ${stream} before the job read them.`;
      if (removed === 'skip') return logger.warn(`${loss} They are skipped.`, { stream, first, last });
      throw new NatsError(
        `${loss} Raise the stream's limits, and pass removed: 'skip' to carry on without them.`,
      );
    },
    // No error, because a stream that keeps the latest messages of each subject is full of holes by design.
    onHole(sequence) {
      if (warned) return;
      warned = true;
      logger.warn(
        `Message ${sequence} of the stream ${stream} was deleted before the job read it, by hand or by a limit ` +
          'for each subject. The job skips it, and any others like it.',
        { stream, sequence },
      );
    },
  };
}

function toBatch(
  options: DecodeOptions<unknown>,
  deliveries: Delivery[],
  afterAll: StreamPosition,
): SourceBatch<Payload, StreamPosition> {
  return {
    items: deliveries.map(({ message, sequence, time }) => payloadOf(options, message, sequence, time)),
    numbers: deliveries.map(({ sequence }) => sequence),
    positionAfter(count) {
      if (count === deliveries.length) return afterAll;
      const { sequence, time } = deliveries[count - 1]!;
      return { sequence, time, end: afterAll.end };
    },
  };
}
