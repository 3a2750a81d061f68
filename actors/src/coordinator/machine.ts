import { assign, fromPromise, setup } from 'xstate';
import { formatDuration } from '#core';
import { JobError, toJobError } from '../failure.ts';
import type { JobStatus } from '../metrics.ts';

export type Ending =
  | { readonly status: 'finished' | 'stopped' | 'cancelled' }
  | { readonly status: 'failed'; readonly error: JobError };

/** The work that the chart directs, and the facts that it decides by. */
export interface CoordinatorWork {
  readonly timeoutMs: number;
  /** Plans the job and takes the store. */
  open(): Promise<void>;
  hasNodes(): boolean;
  startAttempt(): Promise<void>;
  /** The last checkpoint holds the end of every source. */
  hasFinished(): boolean;
  /** The nodes or the splits are no longer those of the attempt. */
  isOutOfDate(): boolean;
  wantsCheckpoint(): boolean;
  msUntilCheckpoint(): number;
  checkpoint(stop: boolean): Promise<void>;
  commit(): Promise<void>;
  endAttempt(): Promise<void>;
  /** Ends the attempt and counts its failure. Gives the wait before the next one, or rejects to give up. */
  recover(error: JobError, stopping: boolean): Promise<number>;
  close(ending: Ending): Promise<void>;
  show(status: JobStatus): void;
}

export type CoordinatorEvent =
  | { type: 'changed' }
  | { type: 'progressed' }
  | { type: 'fail'; error: unknown }
  | { type: 'stop' }
  | { type: 'cancel' };

interface Context {
  readonly work: CoordinatorWork;
  readonly stopping: boolean;
  /** The checkpoint under way halts the subtasks. */
  readonly halting: boolean;
  readonly error: JobError | undefined;
  readonly delayMs: number;
  readonly ending: Ending | undefined;
}

const task = <T>(run: (context: Context) => Promise<T>) => fromPromise<T, Context>(({ input }) => run(input));
const input = ({ context }: { context: Context }): Context => context;
const errorOf = ({ event }: { event: { error: unknown } }): { error: unknown } => event;
const recover = {
  target: '#coordinator.recovering',
  actions: { type: 'noteError', params: errorOf },
} as const;
const giveUp = {
  target: '#coordinator.closing',
  actions: { type: 'endInFailure', params: errorOf },
} as const;
const end = (status: 'finished' | 'stopped' | 'cancelled') =>
  ({ target: '#coordinator.closing', actions: { type: 'endAs', params: status } }) as const;
const timeOut = (what: string) =>
  ({
    timeout: { target: '#coordinator.recovering', actions: { type: 'noteTimeout', params: what } },
  }) as const;

export const coordinatorMachine = setup({
  types: { context: {} as Context, events: {} as CoordinatorEvent, input: {} as CoordinatorWork },
  actors: {
    open: task(({ work }) => work.open()),
    startAttempt: task(({ work }) => work.startAttempt()),
    checkpoint: task(({ work, halting }) => work.checkpoint(halting)),
    commit: task(({ work }) => work.commit()),
    endAttempt: task(({ work }) => work.endAttempt()),
    recover: task(({ work, error, stopping }) => work.recover(error!, stopping)),
    close: task(({ work, ending }) => work.close(ending!)),
  },
  actions: {
    show: ({ context }, status: JobStatus) => context.work.show(status),
    noteStop: assign({ stopping: true }),
    halt: assign((_, halting: boolean) => ({ halting })),
    noteError: assign((_, { error }: { error: unknown }) => ({ error: toJobError(error) })),
    noteTimeout: assign(({ context }, what: string) => ({
      error: new JobError(
        `${what} took longer than ${formatDuration(context.work.timeoutMs)}. Look for a call that hangs in a ` +
          'sink, in mapAsync or in the store, or raise checkpoints.timeout.',
      ),
    })),
    endAs: assign((_, status: 'finished' | 'stopped' | 'cancelled') => ({ ending: { status } })),
    endInFailure: assign((_, { error }: { error: unknown }) => ({
      ending: { status: 'failed', error: toJobError(error) } as const,
    })),
  },
  guards: {
    hasNodes: ({ context }) => context.work.hasNodes(),
    hasFinished: ({ context }) => context.work.hasFinished(),
    wantsCheckpoint: ({ context }) => context.work.wantsCheckpoint(),
    mustHalt: ({ context }) => context.stopping || context.work.isOutOfDate(),
    isStopping: ({ context }) => context.stopping,
    haltedToStop: ({ context }) => context.halting && context.stopping,
    halted: ({ context }) => context.halting,
  },
  delays: {
    interval: ({ context }) => context.work.msUntilCheckpoint(),
    timeout: ({ context }) => context.work.timeoutMs,
    backOff: ({ context }) => context.delayMs,
  },
}).createMachine({
  id: 'coordinator',
  context: ({ input: work }) => ({
    work,
    stopping: false,
    halting: false,
    error: undefined,
    delayMs: 0,
    ending: undefined,
  }),
  initial: 'opening',
  // Until subtasks run, the last checkpoint is as good as a new one.
  on: { stop: end('stopped'), cancel: end('cancelled') },
  states: {
    opening: { invoke: { src: 'open', input, onDone: 'waitingForNodes', onError: giveUp } },
    waitingForNodes: { always: { guard: 'hasNodes', target: 'starting' }, on: { changed: {} } },
    starting: {
      invoke: {
        src: 'startAttempt',
        input,
        onDone: [{ guard: 'hasFinished', ...end('finished') }, { target: 'running' }],
        onError: recover,
      },
      after: timeOut('Restoring the job'),
      on: { fail: recover },
    },
    running: {
      entry: { type: 'show', params: 'running' },
      on: { fail: recover, stop: { actions: ['noteStop', { type: 'show', params: 'stopping' }] } },
      initial: 'between',
      states: {
        between: {
          always: [
            { guard: 'mustHalt', target: 'checkpointing', actions: { type: 'halt', params: true } },
            { guard: 'wantsCheckpoint', target: 'checkpointing', actions: { type: 'halt', params: false } },
          ],
          after: { interval: { target: 'checkpointing', actions: { type: 'halt', params: false } } },
          on: { changed: { actions: () => {} } },
        },
        checkpointing: {
          invoke: { src: 'checkpoint', input, onDone: 'committing', onError: recover },
          after: timeOut('A checkpoint'),
        },
        committing: {
          invoke: {
            src: 'commit',
            input,
            onDone: [
              { guard: 'hasFinished', ...end('finished') },
              { guard: 'haltedToStop', ...end('stopped') },
              { guard: 'halted', target: '#coordinator.redeploying' },
              { target: 'between' },
            ],
            onError: recover,
          },
          initial: 'watched',
          states: {
            watched: {
              after: timeOut('A step of a commit'),
              on: { progressed: { target: 'watched', reenter: true } },
            },
          },
        },
      },
    },
    redeploying: {
      entry: { type: 'show', params: 'restarting' },
      invoke: { src: 'endAttempt', input, onDone: 'waitingForNodes', onError: giveUp },
    },
    recovering: {
      on: { stop: { actions: 'noteStop' } },
      invoke: {
        src: 'recover',
        input,
        onDone: [
          { guard: 'isStopping', ...end('stopped') },
          { target: 'backingOff', actions: assign({ delayMs: ({ event }) => event.output }) },
        ],
        onError: giveUp,
      },
    },
    backingOff: { entry: { type: 'show', params: 'restarting' }, after: { backOff: 'waitingForNodes' } },
    closing: {
      on: { stop: {}, cancel: {} },
      invoke: { src: 'close', input, onDone: 'closed', onError: 'closed' },
    },
    closed: { type: 'final' },
  },
});
