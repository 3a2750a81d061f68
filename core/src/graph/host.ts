// How an operator finds the host of its subscription. Neither way works alone: the chain of subscribers
// ends at `share()`, and the variable is unset when `retry` or `switchMap` subscribes later.
import { asyncScheduler, Subscriber, type SchedulerLike } from 'rxjs';
import type { AccessTo, RestoredState } from '../state/saved.ts';
import { nodesAbove, type GraphNode } from './graph.ts';
import { identify } from './identity.ts';
import type { Processor } from './operator.ts';
import { destinationOf } from './rxjs-internals.ts';

/** What the operators of one subscription share. */
export interface Host {
  readonly scheduler: SchedulerLike;
  readonly onComplete: 'fire' | 'suspend';
  readonly accessTo?: AccessTo;
  warn(message: string): void;
  /** Opens an instance of `node` with its id and saved state. `release` is called when it has closed. */
  attach(
    node: GraphNode,
    open: (id: string, restored: RestoredState | undefined) => Processor,
  ): { processor: Processor; release?(): void };
}

export function warnOnConsole(message: string): void {
  console.warn(`millrace: ${message}`);
}

/** The host of a pipeline with no `withRuntime`: the real clock, and no way to see the state. */
export function defaultHost(last: GraphNode): Host {
  const identities = identify(nodesAbove(last));
  return {
    scheduler: asyncScheduler,
    onComplete: 'fire',
    warn: warnOnConsole,
    attach: (node, open) => ({
      processor: open(identities.get(node)?.id ?? node.name?.id ?? node.spec.kind, undefined),
    }),
  };
}

const hosts = new WeakMap<object, Host>();

/** Set while a host subscribes upstream. It must be unset while anything is emitted; see `withAmbientHost`. */
export const ambient: { host: Host | undefined } = { host: undefined };

export function withAmbientHost(host: Host | undefined, work: () => void): void {
  const outer = ambient.host;
  ambient.host = host;
  try {
    work();
  } finally {
    ambient.host = outer;
  }
}

/** Makes `host` the host of all that is upstream of `subscriber`. */
export function setHost(subscriber: Subscriber<never>, host: Host): void {
  hosts.set(subscriber, host);
}

export function findHost(subscriber: Subscriber<never>): Host | undefined {
  let last = subscriber;
  for (let link: Subscriber<never> | undefined = subscriber; link; link = destinationOf(link)) {
    const host = hosts.get(link);
    if (host) return host;
    if (link instanceof Subscriber) last = link;
  }
  // Noted at the chain's end, where a `retry` above a `share()` finds it when it subscribes again.
  if (ambient.host) hosts.set(last, ambient.host);
  return ambient.host;
}
