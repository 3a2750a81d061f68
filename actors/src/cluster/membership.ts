import { Subject, type SchedulerLike, type Subscription } from 'rxjs';
import type { Logger } from '#core';
import { decodeAnnouncement, encodeAnnouncement, type Announcement } from './announcement.ts';
import type { Gossip } from './broker.ts';

/** Time between a node's announcements, unless the lease is very short. */
export const BEAT_MS = 500;
const MIN_BEATS_PER_LEASE = 8;
/** A disconnected node gets this long to come back, as it does when its server restarts. */
const RECONNECT_BEATS = 4;
const MAX_NODES = 1_024;

export interface MembershipOptions {
  readonly gossip: Gossip;
  readonly self: Announcement;
  /** How long a node may be silent before it counts as dead. */
  readonly leaseMs: number;
  readonly scheduler: SchedulerLike;
  readonly logger: Logger;
}

interface Peer {
  /** Missing for a node that is only known from the lease. */
  text?: string;
  announcement?: Announcement;
  silentMs: number;
}

/**
 * Who is in the cluster. A peer's silence counts only while this node is itself awake and connected, so
 * a frozen or cut-off node does not take everybody else for dead. No two machines compare clocks.
 */
export class Membership {
  /** Emits when a node comes, goes or says something new, and fails if this one may not listen. */
  readonly changes$ = new Subject<void>();
  readonly beatMs: number;
  self: Announcement;
  /** Whether the broker confirmed the latest heartbeat. */
  connected = true;
  private readonly options: MembershipOptions;
  private readonly peers = new Map<string, Peer>();
  /** The holder of the lease, once it is among the peers: from then on, its absence means that it is dead. */
  private watched: string | undefined;
  private timer: Subscription | undefined;
  private warned = false;

  constructor(options: MembershipOptions) {
    this.options = options;
    this.self = options.self;
    this.beatMs = Math.min(BEAT_MS, options.leaseMs / MIN_BEATS_PER_LEASE);
    options.gossip.listen(
      (message) => this.receive(message),
      (error) => this.changes$.error(error),
      this.self.id,
    );
    void this.beat(options.scheduler.now());
  }

  /** The live nodes, this one included, ordered by id. */
  get nodes(): Announcement[] {
    const others = [...this.peers.values()].flatMap(({ announcement }) => announcement ?? []);
    return [this.self, ...others].sort((left, right) => (left.id < right.id ? -1 : 1));
  }

  find(id: string | undefined): Announcement | undefined {
    return id === this.self.id ? this.self : id === undefined ? undefined : this.peers.get(id)?.announcement;
  }

  /** Whether the lease's holder is dead. One that was never heard is given the same time as any other. */
  async isDead(holder: string): Promise<boolean> {
    if (this.peers.has(holder) || holder === this.self.id) {
      this.watched = holder;
      return false;
    }
    if (this.watched === holder || (await this.options.gossip.isGone(holder))) return true;
    this.watched = holder;
    if (!this.peers.has(holder)) this.peers.set(holder, { silentMs: 0 });
    return false;
  }

  /** Tells the others at once, if anything has changed. */
  announce(change: Partial<Announcement>): void {
    const before = JSON.stringify(this.self);
    this.self = { ...this.self, ...change };
    if (JSON.stringify(this.self) !== before) void this.broadcast();
  }

  async close(): Promise<void> {
    this.self = { ...this.self, state: 'left' };
    this.timer?.unsubscribe();
    this.options.gossip.close();
    this.changes$.complete();
    await this.broadcast();
  }

  private broadcast(): Promise<boolean> {
    return this.options.gossip.broadcast(encodeAnnouncement(this.self)).catch(() => false);
  }

  private async beat(previous: number): Promise<void> {
    const { scheduler } = this.options;
    const now = scheduler.now();
    const elapsed = Math.max(0, Math.min(now - previous, 2 * this.beatMs));
    this.connected = await this.broadcast();
    if (this.connected) await Promise.all([...this.peers].map(([id, peer]) => this.age(id, peer, elapsed)));
    if (this.self.state !== 'left') this.timer = scheduler.schedule(() => void this.beat(now), this.beatMs);
  }

  private async age(id: string, peer: Peer, elapsed: number): Promise<void> {
    const { gossip, leaseMs, logger } = this.options;
    const isGone = peer.silentMs >= RECONNECT_BEATS * this.beatMs && (await gossip.isGone(id));
    peer.silentMs += elapsed;
    if ((!isGone && peer.silentMs <= leaseMs) || this.peers.get(id) !== peer) return;
    this.peers.delete(id);
    logger.warn(`Node ${id} is lost: it ${isGone ? 'has disconnected' : 'has fallen silent'}.`, { node: id });
    this.changes$.next();
  }

  private receive(message: Uint8Array): void {
    const announcement = decodeAnnouncement(message);
    if (announcement === undefined) return this.warnOnce('Dropped a malformed message among the heartbeats');
    const { id, state } = announcement;
    if (id === this.self.id) return;
    const known = this.peers.get(id);
    const text = JSON.stringify(announcement);
    if (state === 'left') this.peers.delete(id);
    else if (known === undefined && this.peers.size >= MAX_NODES) {
      return this.warnOnce(`Ignored a node beyond the limit of ${MAX_NODES}`);
    } else this.peers.set(id, { text, announcement, silentMs: 0 });
    // A newcomer need not wait a whole beat to learn who is there.
    if (known === undefined && state !== 'left') void this.broadcast();
    if (known?.text !== text) this.changes$.next();
  }

  private warnOnce(problem: string): void {
    if (!this.warned)
      this.options.logger.warn(`${problem}. Only the job's nodes may publish on its subjects.`);
    this.warned = true;
  }
}
