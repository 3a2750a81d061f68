import { BehaviorSubject, distinctUntilChanged, type Observable } from 'rxjs';
import type { CheckpointStore } from '#core';
import type { Coordinator, JobOutcome, Member } from '../hosting.ts';
import type { Announcement, Served } from './announcement.ts';
import type { Lease } from './lease.ts';

export type StartCoordinator = (
  store: CheckpointStore,
  members$: Observable<readonly Member[]>,
) => Coordinator;

/** One node's time as the coordinator: from winning the lease to giving it up or losing it. */
export class Term {
  readonly lease: Lease;
  readonly coordinator: Coordinator;
  /** Set once the coordinator has ended, for whatever reason. */
  outcome: JobOutcome | undefined;
  readonly served: Record<string, Served> = {};
  private readonly members$ = new BehaviorSubject<readonly Member[]>([]);
  private readonly serving = new Set<string>();
  private readonly notify: () => void;
  private handingOver = false;

  constructor(
    lease: Lease,
    store: CheckpointStore,
    nodes: readonly Announcement[],
    start: StartCoordinator,
    notify: () => void,
  ) {
    this.lease = lease;
    this.notify = notify;
    this.members$.next(nodes.map(toMember));
    const isSame = (left: readonly Member[], right: readonly Member[]): boolean =>
      JSON.stringify(left) === JSON.stringify(right);
    this.coordinator = start(store, this.members$.pipe(distinctUntilChanged(isSame)));
    const end = (outcome: JobOutcome): void => {
      this.outcome = outcome;
      notify();
    };
    this.coordinator.metrics$.subscribe(notify);
    this.coordinator.done.then(
      () => end({ status: this.coordinator.metrics().status === 'finished' ? 'finished' : 'stopped' }),
      (error: unknown) =>
        end({ status: 'failed', error: error instanceof Error ? error : new Error(String(error)) }),
    );
  }

  /** Gives the coordinator the nodes that may work for it, and takes the checkpoints that they ask for. */
  offer(nodes: readonly Announcement[]): void {
    // A hand-over needs the nodes as they are; only one that has vanished is news to it.
    const present = this.members$.value.filter((member) => nodes.some(({ id }) => id === member.id));
    this.members$.next(this.handingOver ? present : nodes.map(toMember));
    for (const id of Object.keys(this.served))
      if (!nodes.some((node) => node.id === id)) delete this.served[id];
    for (const { id, asked } of nodes) {
      if (asked !== undefined && asked !== this.served[id]?.asked && !this.serving.has(id))
        void this.serve(id, asked);
    }
  }

  /** Takes a last checkpoint, and then ends with the outcome `stopped`. */
  handOver(): void {
    if (this.handingOver) return;
    this.handingOver = true;
    // A failure shows in the outcome.
    this.coordinator.handOver().catch(() => {});
  }

  private async serve(node: string, asked: number): Promise<void> {
    this.serving.add(node);
    // One that fails is tried again at the next offer, for as long as the node asks.
    const checkpoint = await this.coordinator.checkpoint().catch(() => undefined);
    this.serving.delete(node);
    if (checkpoint === undefined) return;
    this.served[node] = { asked, checkpoint };
    this.notify();
  }
}

function toMember({ id, state }: Announcement): Member {
  return { id, leaving: state === 'leaving' };
}
