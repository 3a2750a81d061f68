// The shape of a pipeline, as far as it can be seen without running it.
import { Observable } from 'rxjs';
import type { TimeKind } from '../elements.ts';
import type { Migration } from '../state/saved.ts';
import type { OperatorSpec } from './operator.ts';
import { sourceOf } from './rxjs-internals.ts';

/** What is known of a stream before it runs. */
export interface StreamTraits {
  readonly time: TimeKind;
  /** Unknown where the stream comes from something opaque, such as a `Subject`. */
  readonly keyed: boolean | undefined;
  /** Set between an assigner and its window function; its shape is the operators' business. */
  readonly windowing?: unknown;
  /** Set after a window function: the time of its windows, and for how long their results may be revised. */
  readonly results?: { readonly time: TimeKind; readonly latenessMs: number } | undefined;
}

export interface OperatorName {
  readonly id: string;
  readonly version: number;
  readonly migrate: Migration | undefined;
}

/** One application of an operator. `StreamNode` adds the means to run it. */
export abstract class GraphNode<E = unknown> extends Observable<E> {
  abstract readonly spec: OperatorSpec;
  abstract readonly inputs: readonly Observable<unknown>[];
  abstract readonly traits: StreamTraits;
  /** Set by a `named` further down the pipe. */
  name: OperatorName | undefined = undefined;
}

/** The closest node at or above `stream`, looking through plain RxJS operators but not into `defer` or `merge`. */
export function nearestNode(stream: Observable<unknown> | undefined): GraphNode | undefined {
  while (stream && !(stream instanceof GraphNode)) stream = sourceOf(stream);
  return stream;
}

export function traitsOf(stream: Observable<unknown> | undefined): StreamTraits {
  return nearestNode(stream)?.traits ?? { time: 'event', keyed: undefined };
}

/** Every node that can be seen from `stream`, each once and after its inputs. */
export function nodesAbove(stream: Observable<unknown>, found = new Set<GraphNode>()): Set<GraphNode> {
  const node = nearestNode(stream);
  if (!node || found.has(node)) return found;
  for (const input of node.inputs) nodesAbove(input, found);
  return found.add(node);
}
