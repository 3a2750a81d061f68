import type { Observable, Subscriber, TeardownLogic } from 'rxjs';
import { connect } from './connect.ts';
import { GraphNode, traitsOf, type StreamTraits } from './graph.ts';
import type { OperatorSpec } from './operator.ts';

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
export class StreamNode<E = unknown> extends GraphNode<E> {
  readonly spec: OperatorSpec;
  readonly inputs: readonly Observable<unknown>[];
  readonly traits: StreamTraits;

  /** The stream keeps its first input's kind of time and keys, unless `traits` says otherwise. */
  constructor(spec: OperatorSpec, inputs: readonly Observable<unknown>[], traits?: Partial<StreamTraits>) {
    super((subscriber) =>
      hooks?.subscribed
        ? hooks.subscribed(this, subscriber as Subscriber<unknown>)
        : connect(this, subscriber),
    );
    const { time, keyed, results } = traitsOf(inputs[0]);
    this.spec = spec;
    this.inputs = inputs;
    this.traits = { time, keyed, results, ...traits };
    hooks?.created?.(this);
  }
}
