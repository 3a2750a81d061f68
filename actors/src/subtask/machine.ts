import { assign, fromPromise, setup } from 'xstate';
import type { Barrier } from '../channels/batch.ts';

/** What a subtask does with its turns. */
export type Duty =
  /** Only lets its sinks finish their writes. */
  | 'rest'
  /** Takes input. */
  | 'work'
  /** Takes no input, and sends `drained` once nothing is under way inside its operators. */
  | 'drain'
  /** Takes barriers, and sends `drained` once all its outputs have ended. */
  | 'finish';

/** The work that the chart directs. Records never pass through the chart. */
export interface SubtaskWork {
  /** Loads state, and opens operators and connectors. */
  restore(): Promise<void>;
  assume(duty: Duty): void;
  /** Cuts the state and passes the barrier on. Saving goes on in the background. */
  snapshot(barrier: Barrier): void;
  report(milestone: 'restored' | 'finished'): void;
  reportFailure(error: unknown): void;
  close(): void;
}

export type SubtaskEvent =
  | { type: 'restore' }
  | { type: 'start' }
  | { type: 'barrier'; barrier: Barrier }
  | { type: 'aligned' }
  | { type: 'drained' }
  | { type: 'inputEnded' }
  | { type: 'fail'; error: unknown }
  | { type: 'cancel' };

interface Context {
  readonly work: SubtaskWork;
  readonly barrier: Barrier | undefined;
  readonly inputEnded: boolean;
}

export const subtaskMachine = setup({
  types: { context: {} as Context, events: {} as SubtaskEvent, input: {} as SubtaskWork },
  actors: { restore: fromPromise<void, SubtaskWork>(({ input }) => input.restore()) },
  actions: {
    assume: ({ context }, duty: Duty) => context.work.assume(duty),
    snapshot: ({ context }) => context.work.snapshot(context.barrier!),
    report: ({ context }, milestone: 'restored' | 'finished') => context.work.report(milestone),
    reportFailure: ({ context }, { error }: { error: unknown }) => context.work.reportFailure(error),
    close: ({ context }) => context.work.close(),
    noteBarrier: assign({ barrier: ({ event }) => (event.type === 'barrier' ? event.barrier : undefined) }),
    noteEnd: assign({ inputEnded: true }),
  },
  guards: {
    inputEnded: ({ context }) => context.inputEnded,
    barrierStops: ({ context }) => context.barrier?.stop === true,
  },
}).createMachine({
  id: 'subtask',
  context: ({ input }) => ({ work: input, barrier: undefined, inputEnded: false }),
  initial: 'created',
  on: {
    inputEnded: { actions: 'noteEnd' },
    fail: { target: '.failed', actions: { type: 'reportFailure', params: ({ event }) => event } },
    cancel: '.cancelled',
  },
  states: {
    created: { on: { restore: 'restoring' } },
    restoring: {
      initial: 'loading',
      states: {
        loading: {
          invoke: {
            src: 'restore',
            input: ({ context }) => context.work,
            onDone: 'ready',
            onError: {
              target: '#subtask.failed',
              actions: { type: 'reportFailure', params: ({ event }) => event },
            },
          },
        },
        // No timer fires and no record is read until every subtask of the job has its state.
        ready: { entry: { type: 'report', params: 'restored' }, on: { start: '#subtask.running' } },
      },
    },
    running: {
      entry: { type: 'assume', params: 'work' },
      always: { guard: 'inputEnded', target: 'finishing' },
      on: { barrier: { target: 'aligning', actions: 'noteBarrier' } },
    },
    aligning: {
      initial: 'gathering',
      states: {
        gathering: { entry: { type: 'assume', params: 'work' }, on: { aligned: 'draining' } },
        draining: {
          entry: { type: 'assume', params: 'drain' },
          on: {
            drained: [
              { guard: 'barrierStops', target: '#subtask.finished.halted', actions: 'snapshot' },
              { target: '#subtask.running', actions: 'snapshot' },
            ],
          },
        },
      },
    },
    finishing: {
      entry: { type: 'assume', params: 'finish' },
      on: { drained: 'finished', barrier: { target: 'aligning', actions: 'noteBarrier' } },
    },
    finished: {
      initial: 'atEnd',
      states: {
        // It still passes barriers on, so that checkpoints go on while other subtasks work.
        atEnd: {
          entry: [
            { type: 'assume', params: 'work' },
            { type: 'report', params: 'finished' },
          ],
          on: { barrier: { target: '#subtask.aligning', actions: 'noteBarrier' } },
        },
        halted: { entry: { type: 'assume', params: 'rest' } },
      },
    },
    failed: { type: 'final', entry: 'close' },
    cancelled: { type: 'final', entry: 'close' },
  },
});
