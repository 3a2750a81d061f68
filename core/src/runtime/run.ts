import type { Observable, SchedulerLike } from 'rxjs';
import { describe, SnapshotError } from '../errors.ts';
import { nodesAbove, type GraphNode } from '../graph/graph.ts';
import type { Host } from '../graph/host.ts';
import { identify, identityOf, nameTaken, type Identity } from '../graph/identity.ts';
import type { Processor } from '../graph/operator.ts';
import { accessTo } from '../state/keyed-access.ts';
import { matchOperator, matchState, stateFitsNoOperator, type StateMatch } from '../state/match-state.ts';
import type { RestoredState, SavedKey, StateAccess } from '../state/saved.ts';
import type { Explanation } from './explain.ts';
import { explainAll } from './progress.ts';
import { foldCut, keysIn, type Groups, type Reach, type SavedOperator } from './snapshot.ts';

export interface RunSettings {
  readonly scheduler: SchedulerLike;
  readonly onComplete: 'fire' | 'suspend';
  readonly dropState: readonly string[];
  readonly warn: (message: string) => void;
  /** Told when an operator has opened. */
  readonly onAttach: () => void;
}

export interface Instance {
  readonly id: string;
  readonly node: GraphNode;
  readonly identity: Identity;
  readonly reach: Reach;
  readonly processor: Processor;
  closed: boolean;
  /** Its keys as of the last snapshot. */
  groups: Groups;
}

/** Marks the further instances of an operator that one pipeline subscribes to more than once. */
const COPY = /~\d+$/;

/** One subscription of a runtime: its operators, and the saved state that they start from. */
export class Run implements Host {
  readonly scheduler: SchedulerLike;
  readonly onComplete: 'fire' | 'suspend';
  readonly accessTo = accessTo;
  readonly instances = new Map<string, Instance>();
  readonly #settings: RunSettings;
  readonly #identities: Map<GraphNode, Identity>;
  readonly #saved = new Map<string, SavedOperator>();
  readonly #matches: Map<string, StateMatch>;
  /** Stateful operators with no name that the walk did not see. Their state has no id to be saved under. */
  readonly #anonymous = new Set<Instance>();
  /** The open operators that may hold records outside their state, with an id or without. */
  readonly #holders = new Set<Instance>();
  #subscribing = true;

  /** Throws if the saved state does not fit, so that nothing runs on half of it. */
  constructor(pipeline: Observable<unknown>, saved: readonly SavedOperator[], settings: RunSettings) {
    this.#settings = settings;
    this.scheduler = settings.scheduler;
    this.onComplete = settings.onComplete;
    this.#identities = identify(nodesAbove(pipeline));
    const visible = saved.filter(({ reach, signature }) => reach === 'visible' && !COPY.test(signature.id));
    this.#matches = matchState(
      visible.map(({ signature }) => signature),
      this.#identities,
      settings.dropState,
    );
    for (const operator of saved) {
      const id = operator.signature.id.replace(COPY, '');
      const kept = operator.reach === 'visible' ? this.#matches.has(id) : !settings.dropState.includes(id);
      if (kept) this.#saved.set(operator.signature.id, operator);
    }
  }

  warn(message: string): void {
    this.#settings.warn(message);
  }

  attach(node: GraphNode, open: Parameters<Host['attach']>[1]): ReturnType<Host['attach']> {
    const seen = this.#identities.get(node);
    const identity = seen ?? identityOf(node, node.spec.kind);
    const hasId = seen !== undefined || node.name !== undefined;
    const id = hasId ? this.#freeId(identity.id, node) : identity.id;
    const processor = open(id, hasId ? this.#restoredFor(id, identity) : undefined);
    const reach = seen ? 'visible' : this.#subscribing ? 'hidden' : 'later';
    const instance: Instance = { id, node, identity, reach, processor, closed: false, groups: {} };
    if (hasId) this.instances.set(id, instance);
    else if (node.spec.state?.role === 'keyed') this.#anonymous.add(instance);
    if (processor.backlog) this.#holders.add(instance);
    if (processor.state && (hasId || processor.backlog)) this.#settings.onAttach();
    const release = (): void => {
      instance.closed = true;
      this.#holders.delete(instance);
      // A suspended operator still holds windows, and a snapshot must not pass over them in silence.
      if (this.onComplete === 'fire') this.#anonymous.delete(instance);
    };
    return { processor, release };
  }

  /** Call once subscription is through: operators that were there from the start last time must be back by now. */
  subscribed(): void {
    if (!this.#subscribing) return;
    this.#subscribing = false;
    for (const [id, { reach, signature }] of this.#saved) {
      if (reach === 'hidden' && signature.role === 'keyed' && !this.instances.has(id)) {
        throw stateFitsNoOperator(id, this.statefulIds());
      }
    }
  }

  statefulIds(): string[] {
    const visible = [...this.#identities.values()].filter(({ signature }) => signature?.role === 'keyed');
    const open = [...this.instances.values()].filter(({ identity }) => identity.signature?.role === 'keyed');
    return [...new Set([...visible, ...open].map(({ id }) => id))];
  }

  /** The id of an operator that holds records outside its state, as `mapAsync` does during its calls. */
  busyOperator(): string | undefined {
    for (const { id, processor } of this.#holders) if (processor.backlog!()) return id;
    return undefined;
  }

  /** Everything whose changes can bring a new snapshot. */
  states(): StateAccess[] {
    return [...new Set([...this.instances.values(), ...this.#holders])].flatMap(
      ({ processor }) => processor.state ?? [],
    );
  }

  save(): SavedOperator[] {
    const busy = this.busyOperator();
    if (busy !== undefined) {
      throw new SnapshotError(
        `Cannot save now: ${busy} has calls under way, whose records would be lost. ` +
          'Pause the input until they are done, or run the pipeline as a job, whose checkpoints wait for them.',
      );
    }
    for (const { node } of this.#anonymous) {
      throw new SnapshotError(
        `Cannot save ${node.spec.kind}: it is inside defer, merge or the like, where it has no stable id. ` +
          `Add named('…') after it.`,
      );
    }
    const operators = new Map(this.#saved);
    for (const instance of this.instances.values()) {
      const { id, identity, reach, processor } = instance;
      if (!identity.signature || !processor.state) continue;
      const { header, ...changes } = processor.state.cut();
      instance.groups = foldCut(instance.groups, changes);
      operators.set(id, { signature: { ...identity.signature, id }, reach, header, groups: instance.groups });
    }
    // In the order of the walk, which is what the next restore compares with.
    const order = [...this.#identities.values()].map(({ id }) => id);
    return [...operators.values()].sort(
      (a, b) => order.indexOf(a.signature.id) - order.indexOf(b.signature.id),
    );
  }

  explain(): Explanation[] {
    const order = [...this.#identities.keys()];
    return explainAll(
      [...this.instances.values()].sort((a, b) => order.indexOf(a.node) - order.indexOf(b.node)),
    );
  }

  #freeId(base: string, node: GraphNode): string {
    for (let copy = 1; ; copy++) {
      const id = copy === 1 ? base : `${base}~${copy}`;
      const holder = this.instances.get(id);
      if (!holder || holder.closed) return id;
      if (holder.node !== node) throw nameTaken(base);
    }
  }

  #restoredFor(id: string, identity: Identity): RestoredState | undefined {
    const saved = this.#saved.get(id);
    if (!saved) return undefined;
    if (!identity.signature)
      throw new SnapshotError(`The saved state of ${describe(id)} met an operator with none.`);
    if (saved.signature.role === 'progress' && saved.signature.layout !== identity.signature.layout)
      return undefined;
    const keys: Iterable<SavedKey> = keysIn(saved.groups);
    return { headers: [saved.header], keys, ...matchOperator(saved.signature, identity) };
  }
}
