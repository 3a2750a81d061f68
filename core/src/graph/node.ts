import { Observable, type Subscriber, type TeardownLogic } from 'rxjs';
import type { TimeKind } from '../elements.ts';
import type { Migration } from '../state/saved.ts';
import { connect } from './connect.ts';
import type { OperatorSpec } from './operator.ts';
import { sourceOf } from './rxjs-internals.ts';

/** What is known of a stream before it runs. */
export interface StreamTraits {
  readonly time: TimeKind;
  /** Unknown where the stream comes from something opaque, such as a `Subject`. */
  readonly keyed: boolean | undefined;
  /** Set between an assigner and its window function; its shape is the operators' business. */
  readonly windowing?: unknown;
}

export interface OperatorName {
  readonly id: string;
  readonly version: number;
  readonly migrate: Migration | undefined;
}

/** Lets a job see the graph that a user's function builds, and run it in its own way. */
export interface GraphHooks {
  created?(node: StreamNode): void;
  /** Called in place of running a node that is subscribed to. */
  subscribed?(node: StreamNode, subscriber: Subscriber<unknown>): TeardownLogic;
}

let hooks: GraphHooks | undefined;

/** Applies `active` while `work` runs. */
export function withGraphHooks<R>(active: GraphHooks | undefined, work: () => R): R {
  const outer = hooks;
  hooks = active;
  try {
    return work();
  } finally {
    hooks = outer;
  }
}

/** The observable that applying a millrace operator returns. */
export class StreamNode<E = unknown> extends Observable<E> {
  readonly spec: OperatorSpec;
  readonly inputs: readonly Observable<unknown>[];
  readonly traits: StreamTraits;
  /** Set by a `named` further down the pipe. */
  name: OperatorName | undefined;

  /** The stream keeps its first input's kind of time and keys, unless `traits` says otherwise. */
  constructor(spec: OperatorSpec, inputs: readonly Observable<unknown>[], traits?: Partial<StreamTraits>) {
    super((subscriber) =>
      hooks?.subscribed ? hooks.subscribed(this, subscriber as Subscriber<unknown>) : connect(this, subscriber),
    );
    const { time, keyed } = traitsOf(inputs[0]);
    this.spec = spec;
    this.inputs = inputs;
    this.traits = { time, keyed, ...traits };
    hooks?.created?.(this);
  }
}

/** The closest node at or above `stream`, looking through plain RxJS operators but not into `defer` or `merge`. */
export function nearestNode(stream: Observable<unknown> | undefined): StreamNode | undefined {
  while (stream && !(stream instanceof StreamNode)) stream = sourceOf(stream);
  return stream;
}

export function traitsOf(stream: Observable<unknown> | undefined): StreamTraits {
  return nearestNode(stream)?.traits ?? { time: 'event', keyed: undefined };
}
