import { interval, type SchedulerLike } from 'rxjs';
import type { Logger } from '#core';
import type { Coordinator, JobOutcome } from '../hosting.ts';
import type { Announcement } from './announcement.ts';
import type { Broker } from './broker.ts';
import { preferredRelease } from './election.ts';
import { Lease } from './lease.ts';
import type { Membership } from './membership.ts';
import { Alarm, pause } from './pause.ts';
import { readRecord, type Reading } from './record.ts';
import { Term, type StartCoordinator } from './term.ts';

/** A new node listens this long before it acts, so that nodes started together begin as one attempt. */
const SETTLE_MS = 250;
/** A graceful leave that takes longer becomes an abrupt one, which costs the others a replay. */
const LEAVE_SECONDS = 60;
const CUT_OFF_LEAVE_SECONDS = 5;
const MAX_FAILURE_LENGTH = 4_000;

/** How a node comes to coordinate. */
export interface Succession {
  readonly fresh: boolean;
  /** The node that it takes the lease from, unless that was given up. */
  readonly lost: string | undefined;
}

export interface ParticipantOptions {
  readonly broker: Broker;
  readonly membership: Membership;
  readonly scheduler: SchedulerLike;
  readonly logger: Logger;
  /** Aborted when this node has ended, or is to halt at once. The broker's retries must then give up. */
  readonly halt: AbortController;
  startCoordinator(succession: Succession): StartCoordinator;
}

/** A node's part in the cluster. It keeps comparing the register and the membership with what it should do. */
export class Participant {
  private readonly options: ParticipantOptions;
  private readonly membership: Membership;
  private readonly alarm = new Alarm();
  private term: Term | undefined;
  private latest: Reading = { revision: 0, record: { epoch: 0 } };
  /** Endings up to this revision belong to earlier runs. */
  private joinedAt = 0;
  private standingBy = false;
  private refusal: Error | undefined;

  constructor(options: ParticipantOptions) {
    this.options = options;
    this.membership = options.membership;
    options.halt.signal.addEventListener('abort', () => this.alarm.ring());
    this.membership.changes$.subscribe({
      next: () => this.onNews(),
      error: (error: Error) => (this.refusal = error),
    });
  }

  get coordinator(): Coordinator | undefined {
    return this.term?.coordinator;
  }

  /** What the lease's holder last said. */
  get holder(): Announcement | undefined {
    return this.membership.find(this.latest.record.holder);
  }

  /** Takes part until the job ends, this node has left, or it is halted. */
  async run(): Promise<JobOutcome> {
    const { broker, scheduler, halt } = this.options;
    try {
      this.joinedAt = (await readRecord(broker.register)).revision;
      await pause(scheduler, SETTLE_MS);
      while (!halt.signal.aborted) {
        const outcome = await this.step().catch((error: unknown) => this.endure(error));
        if (outcome !== undefined) return outcome;
        await this.alarm.sleep(scheduler, this.membership.beatMs);
      }
      return { status: 'cancelled' };
    } finally {
      halt.abort();
      await this.term?.coordinator.abandon();
    }
  }

  /** Asks for this node's work to be moved elsewhere, after which `run` ends. */
  leave(): void {
    const { scheduler, logger, halt } = this.options;
    if (this.membership.self.state !== 'ready' || halt.signal.aborted) return;
    this.membership.announce({ state: 'leaving' });
    const deadline = interval(1_000, scheduler).subscribe((tick) => {
      if (tick + 1 < (this.membership.connected ? LEAVE_SECONDS : CUT_OFF_LEAVE_SECONDS)) return;
      logger.warn('Leaving without a last checkpoint. The job will carry on from the one before.');
      halt.abort();
    });
    halt.signal.addEventListener('abort', () => deadline.unsubscribe());
    this.alarm.ring();
  }

  private onNews(): void {
    const { term, membership } = this;
    if (term !== undefined) {
      const { status, nodes } = term.coordinator.metrics();
      membership.announce({ job: { status, nodes }, served: { ...term.served } });
    }
    this.alarm.ring();
  }

  private async step(): Promise<JobOutcome | undefined> {
    if (this.refusal !== undefined) throw this.refusal;
    const reading = await readRecord(this.options.broker.register);
    this.latest = reading;
    return this.term === undefined ? this.follow(reading) : this.lead(this.term, reading);
  }

  /** A broker that is out of reach is waited for without limit: the node must rejoin by itself. */
  private endure(error: unknown): undefined {
    if (this.options.halt.signal.aborted) return undefined;
    if (!(error instanceof Error && 'transient' in error)) throw error;
    this.options.logger.warn(`${error.message} Still trying.`);
    return undefined;
  }

  private async follow(reading: Reading): Promise<JobOutcome | undefined> {
    const { membership } = this;
    const { holder, release, ending } = reading.record;
    if (ending !== undefined && ending.revision > this.joinedAt) {
      if (ending.failure === undefined) return { status: 'finished' };
      // Another release's failure is no reason to stop: this one may be the mend, or the version to go back to.
      if (ending.release === membership.self.release)
        return { status: 'failed', error: new Error(ending.failure) };
    }
    // The holder can be this node, if its write landed unacknowledged.
    const isFree = holder === undefined || holder === membership.self.id || (await membership.isDead(holder));
    if (membership.self.state === 'leaving')
      return isFree || this.isRelieved() ? { status: 'stopped' } : undefined;
    const isPreferred = preferredRelease(membership.nodes, release) === membership.self.release;
    this.reportStandby(!isPreferred);
    if (!isFree || reading.revision > this.joinedAt) this.forgoFresh();
    if (isFree && isPreferred) await this.standForElection(reading);
    return undefined;
  }

  private isRelieved(): boolean {
    const { holder, membership } = this;
    if (holder === undefined) return false;
    const { job, release } = holder;
    if (release !== membership.self.release) return true;
    return job !== undefined && !job.nodes.includes(membership.self.id);
  }

  private reportStandby(standingBy: boolean): void {
    if (standingBy && !this.standingBy) {
      const { version } = this.membership.self;
      this.options.logger.info(
        `Standing by: other nodes run another version or plan of the job. This one, version ${version}, ` +
          'takes over once it has more nodes than they.',
      );
    }
    this.standingBy = standingBy;
  }

  /** Every node runs the same command, so `fresh` must not wipe out what another node has begun. */
  private forgoFresh(): void {
    const { holder, membership, latest } = this;
    if (!membership.self.fresh || (holder === undefined && latest.revision === this.joinedAt)) return;
    membership.announce({ fresh: false });
    this.options.logger.warn('The job is already running, so this node joins it and does not start it anew.');
  }

  private async standForElection(reading: Reading): Promise<void> {
    const { broker, logger } = this.options;
    const { id, release, fresh = false } = this.membership.self;
    const lease = await Lease.take(broker.register, reading, id, release);
    if (lease === undefined) return this.alarm.ring();
    logger.info(`This node, ${id}, now coordinates the job.`, { node: id });
    const store = {
      name: `the checkpoints of ${broker.register.name}`,
      open: async () => lease.store(broker.blobs),
    };
    const { holder } = reading.record;
    const start = this.options.startCoordinator({ fresh, lost: holder === id ? undefined : holder });
    this.term = new Term(lease, store, this.colleagues(), start, () => this.onNews());
    this.membership.announce({ fresh: false });
    this.alarm.ring();
  }

  private async lead(term: Term, reading: Reading): Promise<JobOutcome | undefined> {
    const { membership } = this;
    const { release, state } = membership.self;
    if (!term.lease.holdsAt(reading)) {
      this.options.logger.warn(
        'Another node has taken over as the coordinator. This one carries on as a member.',
      );
      await term.coordinator.abandon();
      return this.endTerm();
    }
    const { outcome } = term;
    if (outcome === undefined) {
      if (state === 'leaving' || preferredRelease(membership.nodes, release) !== release) term.handOver();
      term.offer(this.colleagues());
      return undefined;
    }
    const failure =
      outcome.status === 'failed' ? outcome.error.message.slice(0, MAX_FAILURE_LENGTH) : undefined;
    const isOver = outcome.status === 'finished' || outcome.status === 'failed';
    await term.lease.release(isOver ? { release, failure } : undefined).catch((error: unknown) => {
      if (!term.lease.lost) throw error;
    });
    this.endTerm();
    return isOver && !term.lease.lost ? outcome : undefined;
  }

  private endTerm(): undefined {
    this.term = undefined;
    this.membership.announce({ job: undefined, served: undefined });
    this.alarm.ring();
    return undefined;
  }

  /** The nodes of this release, with this one first, since the first split's records then travel least. */
  private colleagues(): Announcement[] {
    const { self, nodes } = this.membership;
    return [self, ...nodes.filter(({ id, release }) => id !== self.id && release === self.release)];
  }
}
