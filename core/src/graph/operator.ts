// The contract between an operator and its host. There are two hosts: a subscription (`connect.ts`)
// and a job's subtask. Neighbouring operators call each other directly, so a record is an object
// only where it meets plain RxJS.
import type { SchedulerLike } from 'rxjs';
import type { Signal, TimeKind } from '../elements.ts';
import type { AccessTo, RestoredState, StateAccess } from '../state/saved.ts';
import type { Window } from '../window.ts';

/** Where an operator sends its output. A failure is thrown, and the host catches it. */
export interface Collector<T = unknown, K = unknown> {
  record(value: T, timestamp: number, key: K): void;
  watermark(timestamp: number): void;
  signal(signal: Signal): void;
  complete(): void;
}

/** One running instance of an operator. */
export interface Processor<T = unknown, K = unknown> extends Collector<T, K> {
  /** The collector for one of several inputs. Without it, the processor itself takes the only input. */
  input?(index: number): Collector<T, K>;
  /** Called once, when everything downstream has started and before any input. It may emit. */
  start?(): void;
  /** Releases timers. It emits nothing, and `state` stays readable. */
  close?(): void;
  /** How many elements are held outside `state`. A checkpoint must wait for 0. */
  backlog?(): number;
  /** Whether the host should hold further input back, if it can. */
  isFull?(): boolean;
  /** Takes what a sender has combined for one key and slice; see {@link Combiner}. */
  partial?(accumulator: unknown, sliceStart: number, key: K, records: number): void;
  status?(): OperatorStatus;
  readonly state?: StateAccess | undefined;
}

/** What an operator can say about its progress. Finding it may visit every key. */
export interface OperatorStatus {
  readonly watermark: number;
  readonly keys?: number;
  readonly openWindows?: number;
  readonly lateRecords?: number;
  readonly skippedRecords?: number;
  /** The earliest thing that the operator waits for. */
  readonly waitsFor?: { readonly time: TimeKind; readonly timestamp: number } | undefined;
  /** For an operator with several inputs: the index of the one with the lowest watermark. */
  readonly slowestInput?: number | undefined;
  readonly idle?: boolean;
}

/** What a host gives to each instance. */
export interface OperatorContext {
  /** The operator's name in errors and warnings. */
  readonly id: string;
  /** The only clock. Its actions are wrapped in `enter` by the operator. */
  readonly scheduler: SchedulerLike;
  /** Whether completion fires the open windows, or leaves them for a snapshot. */
  readonly onComplete: 'fire' | 'suspend';
  readonly restored: RestoredState | undefined;
  /** Given by a host that saves or shows state. Without one, a browser's bundle can leave all that out. */
  readonly accessTo: AccessTo | undefined;
  /** Counts that the host may read at any time, at no cost. */
  readonly counters: { lateRecords: number; skippedRecords: number };
  /** In a job, which item of input is being handled. An operator that finishes a record later puts it back then. */
  readonly cursor?: { origin: number };
  /** Runs work that no input caused (a timer, a settled promise), and takes what it throws as a failure. */
  enter(work: () => void): void;
  warn(message: string): void;
  /** False while the input is silent only because it is held back or disconnected. */
  inputIsCaughtUp(): boolean;
  /**
   * Asked between the firings of one watermark. A host whose output is full answers true, feeds nothing
   * more, and calls `resume` later; the operator furthest downstream is resumed first.
   */
  pause(resume: () => void): boolean;
}

/** Lets a sender add up on-time records before they change actors. The result goes to `Processor.partial`. */
export interface Combiner {
  /** The stretch of time whose records share an accumulator, or nothing if no window holds `timestamp`. */
  sliceOf(timestamp: number): Window | undefined;
  create(): unknown;
  add(accumulator: unknown, value: unknown, timestamp: number): unknown;
}

export interface StateSpec {
  /**
   * `'keyed'` state is the user's data: it is split by key group, and never dropped unasked.
   * `'progress'` is what one instance knows of its input's time. Losing it only delays watermarks.
   */
  readonly role: 'keyed' | 'progress';
  /** Says in words what the state was built by. State saved under another layout needs `migrate`. */
  readonly layout: string;
}

/** An operator, apart from any run of it. */
export interface OperatorSpec {
  /** The public name of the operator, such as `'aggregate'`. */
  readonly kind: string;
  /** The input is plain values. Each arrives as a record with no key and a timestamp of NaN. */
  readonly takesValues?: boolean;
  /** The output is plain values: those of the records that the processor emits. */
  readonly givesValues?: boolean;
  /**
   * In a job, the output goes to the subtask that owns each record's key (records with no key share one).
   * A node with several inputs always does this, and the job may merge its inputs' watermarks itself.
   */
  readonly exchanges?: boolean;
  readonly state?: StateSpec | undefined;
  readonly combiner?: Combiner | undefined;
  /** Left out by a node that only describes the stream, such as an assigner. Hosts skip such a node. */
  open?(output: Collector, context: OperatorContext): Processor;
}
