import { describe } from '../errors.ts';
import type { Migration, StateSignature } from '../state/saved.ts';
import type { GraphNode } from './graph.ts';

/** What an operator is called, and by what its state finds it again. */
export interface Identity {
  readonly id: string;
  readonly signature: StateSignature | undefined;
  readonly migrate: Migration | undefined;
}

export function identityOf({ spec, name }: GraphNode, unnamedId: string): Identity {
  const id = name?.id ?? unnamedId;
  const signature = spec.state && {
    id,
    kind: spec.kind,
    ...spec.state,
    named: !!name,
    version: name?.version ?? 1,
  };
  return { id, signature, migrate: name?.migrate };
}

/** Gives each node its name or, failing that, its kind and its count among `nodes`, such as `aggregate#1`. */
export function identify(nodes: Iterable<GraphNode>): Map<GraphNode, Identity> {
  const identities = new Map<GraphNode, Identity>();
  const counts = new Map<string, number>();
  const taken = new Set<string>();
  const all = [...nodes];
  const names = new Set(all.map(({ name }) => name?.id));
  for (const node of all) {
    const { kind } = node.spec;
    let count = (counts.get(kind) ?? 0) + 1;
    // An operator may be named after the id that it used to have, which then goes to no other.
    while (!node.name && names.has(`${kind}#${count}`)) count++;
    counts.set(kind, count);
    const identity = identityOf(node, `${kind}#${count}`);
    if (taken.has(identity.id)) throw nameTaken(identity.id);
    taken.add(identity.id);
    identities.set(node, identity);
  }
  return identities;
}

export function nameTaken(id: string): Error {
  return new Error(`named: two operators are called ${describe(id)}. Give each a name of its own.`);
}
