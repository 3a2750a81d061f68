import { Observable, type Subscriber } from 'rxjs';
import { describe, nodesAbove, StreamNode, withGraphHooks } from '#core';
import type { GraphHooks, Sink, Source } from '#core';
import { isPromiseLike } from '../deferred.ts';
import { JobError, messageOf, refusal } from '../failure.ts';
import type { ConnectorOptions, Job, JobBuilder } from '../job.ts';

/** A source, an operator or a sink. */
export interface Vertex {
  /** Its place in the order of creation, which is the same each time the job's function runs. */
  readonly index: number;
  readonly node: StreamNode;
  readonly source: Source<unknown> | undefined;
  readonly sink: Sink<unknown> | undefined;
  /** The `id` that the user gave to a source or a sink. */
  readonly givenId: string | undefined;
}

/** Runs a job's function, and gives all that it made, each vertex after its inputs. */
export function buildGraph(job: Job, resolve: JobBuilder['resolve']): Vertex[] {
  const connectors = new Map<StreamNode, Partial<Vertex>>();
  const builder: JobBuilder = {
    resolve,
    source<T>(connector: Source<T>, options?: ConnectorOptions) {
      checkConnector('source', connector, typeof connector?.replayable === 'boolean', options);
      const node = new StreamNode<T>({ kind: 'source', givesValues: true, open: refuseToRun }, [], {
        keyed: false,
      });
      connectors.set(node, { source: connector, givenId: options?.id });
      return node;
    },
    sink(stream, connector, options) {
      if (!(stream instanceof Observable)) {
        throw refusal(
          `sink: expected a stream and then a sink, but the first argument is ${describe(stream)}.`,
        );
      }
      checkConnector('sink', connector, typeof connector?.delivery === 'string', options);
      const node = new StreamNode({ kind: 'sink' }, [stream]);
      connectors.set(node, { sink: connector as Sink<unknown>, givenId: options?.id });
    },
  };
  return nodesMadeBy(job, builder).map((node, index) => {
    const { source, sink, givenId } = connectors.get(node) ?? {};
    return { index, node, source, sink, givenId };
  });
}

function nodesMadeBy(job: Job, builder: JobBuilder): StreamNode[] {
  const nodes: StreamNode[] = [];
  let readsSource = false;
  const hooks: GraphHooks = {
    created: (node) => void nodes.push(node),
    // Thrown from here, the refusal would reach RxJS's handler of last resort, which ends the process.
    subscribed(node, subscriber) {
      if ([...nodesAbove(node)].some(({ spec }) => spec.kind === 'source')) readsSource = true;
      else withGraphHooks(undefined, () => node.subscribe(subscriber));
    },
  };
  let result: unknown;
  try {
    result = withGraphHooks(hooks, () => job.build(builder));
  } catch (error) {
    if (error instanceof JobError) throw error;
    throw refusal(
      `Job ${describe(job.name)} cannot be built. Its function threw: ${messageOf(error)}`,
      error,
    );
  }
  if (readsSource) refuseToRun();
  if (isPromiseLike(result)) {
    result.then(undefined, () => {});
    throw refusal(
      `The function of job ${describe(job.name)} is async. Await what it needs before defineJob.`,
    );
  }
  return nodes;
}

function refuseToRun(): never {
  throw refusal(
    "Only its job can read a source. Pass the stream to sink(), and don't subscribe to it, retry it or concat it.",
  );
}

function checkConnector(
  role: string,
  connector: { name: string; open: unknown },
  hasRole: boolean,
  options: ConnectorOptions | undefined,
): void {
  if (!hasRole || typeof connector.open !== 'function' || typeof connector.name !== 'string') {
    const example = role === 'source' ? 'iterableSource(() => values)' : 'callbackSink(fn)';
    throw refusal(`${role}: ${describe(connector)} is no ${role}. Give a connector, such as ${example}.`);
  }
  if (options?.id !== undefined && (typeof options.id !== 'string' || options.id === '')) {
    throw refusal(`${role}: the id is ${describe(options.id)}. Give some text, such as 'orders'.`);
  }
}

/** Finds the node that feeds `input`, through any plain RxJS operators, by subscribing to it for a moment. */
export function upstreamOf(input: Observable<unknown>, consumer: string): StreamNode {
  if (input instanceof StreamNode) return input;
  const reached: { node: StreamNode; subscriber: Subscriber<unknown> }[] = [];
  withGraphHooks({ subscribed: (node, subscriber) => void reached.push({ node, subscriber }) }, () => {
    input.subscribe({ error() {} }).unsubscribe();
  });
  if (reached.length > 1) {
    throw refusal(
      `The input of ${consumer} combines streams with an RxJS function such as merge. In a job, use union.`,
    );
  }
  const [only] = reached;
  if (only?.subscriber.closed) return only.node;
  if (only) {
    throw refusal(
      `The input of ${consumer} passes an RxJS operator that stays subscribed, such as shareReplay. ` +
        'Leave it out: a job computes a stream once, however many branches it feeds.',
    );
  }
  throw refusal(
    `The input of ${consumer} does not come from source(). In a job, read an observable with ` +
      'source(observableSource(() => observable)), or an array with source(iterableSource(() => array)).',
  );
}
