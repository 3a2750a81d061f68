import { asyncScheduler, BehaviorSubject, distinctUntilChanged, map, type Observable } from 'rxjs';
import { describe, type Logger, type Transport } from '#core';
import type { JobExplanation, JobHandle } from '../handle.ts';
import type { JobDescription, JobNode, JobOutcome } from '../hosting.ts';
import { consoleLogger, describeJob, emptyMetrics, startCoordinator, startNode, type Job } from '../index.ts';
import type { CheckpointInfo, JobMetrics, JobStatus } from '../metrics.ts';
import type { JobOptions } from '../options.ts';
import { settle } from '../settings.ts';
import type { Broker } from './broker.ts';
import { Membership } from './membership.ts';
import { Participant, type Succession } from './participant.ts';
import { pause } from './pause.ts';
import { ClusterError } from './record.ts';
import type { StartCoordinator } from './term.ts';

const POLL_MS = 50;

/** A node of a cluster. Its status and metrics are the whole job's. */
export interface ClusterHandle extends JobHandle {
  /** This node's id, as it appears in the metrics. */
  readonly node: string;
  /**
   * Has the job take a checkpoint and carry on without this node, and resolves when this node has closed.
   * After the last node has left, the job waits in its checkpoint. `stop()` is the same, and `cancel()`
   * leaves at once, as a crash would.
   */
  leave(): Promise<void>;
}

export interface OpenBroker extends Broker {
  readonly transport: Transport;
  /** What the job's connectors may ask for. */
  readonly services: ReadonlyMap<string, unknown>;
  close(): Promise<void>;
}

export interface JoinOptions {
  readonly id: string;
  readonly name: string;
  readonly leaseMs: number;
  readonly job: JobOptions;
  /** Once `signal` aborts, the broker should give up its retries. */
  connect(signal: AbortSignal, logger: Logger): Promise<OpenBroker>;
}

/** Runs one node of a job's cluster, over whatever broker `connect` gives. */
export class ClusterNode implements ClusterHandle {
  readonly node: string;
  readonly done: Promise<void>;
  readonly metrics$: Observable<JobMetrics>;
  readonly status$: Observable<JobStatus>;
  private readonly job: Job;
  private readonly options: JoinOptions;
  private readonly logger: Logger;
  private readonly latest$: BehaviorSubject<JobMetrics>;
  private readonly halt = new AbortController();
  private joined: { membership: Membership; participant: Participant; host: JobNode } | undefined;
  private asked = 0;

  constructor(job: Job, options: JoinOptions) {
    // Bad options throw at once, and not only on the day that this node first coordinates.
    settle(options.job);
    this.job = job;
    this.options = options;
    this.node = options.id;
    this.logger = options.job.logger ?? consoleLogger;
    this.latest$ = new BehaviorSubject(emptyMetrics(job.name));
    this.metrics$ = this.latest$.asObservable();
    this.status$ = this.latest$.pipe(
      map(({ status }) => status),
      distinctUntilChanged(),
    );
    this.done = this.run().then(
      (outcome) => this.end(outcome),
      (error: unknown) => this.end({ status: 'failed', error: error as Error }),
    );
  }

  metrics(): JobMetrics {
    return this.latest$.value;
  }

  explain(): readonly JobExplanation[] {
    return (this.joined?.participant.coordinator ?? this.joined?.host)?.explain() ?? [];
  }

  /** Asks whichever node coordinates, now or after a failover. */
  async checkpoint(): Promise<CheckpointInfo> {
    const asked = ++this.asked;
    while (!this.halt.signal.aborted) {
      const { membership, participant } = this.joined ?? {};
      const served = participant?.holder?.served?.[this.node];
      if (served !== undefined && served.asked >= asked) {
        if (served.asked === this.asked) membership?.announce({ asked: undefined });
        return served.checkpoint;
      }
      membership?.announce({ asked: this.asked });
      await pause(this.options.job.scheduler ?? asyncScheduler, POLL_MS);
    }
    throw new Error(`This node of the job ${this.job.name} has ended, so it cannot take a checkpoint.`);
  }

  leave(): Promise<void> {
    if (this.joined === undefined) this.halt.abort('stopped');
    else this.joined.participant.leave();
    return this.done;
  }

  stop(): Promise<void> {
    return this.leave();
  }

  cancel(): Promise<void> {
    this.halt.abort();
    return this.done;
  }

  private async run(): Promise<JobOutcome> {
    const description = describeJob(this.job, this.options.job);
    refuseLocal(description);
    let broker: OpenBroker | undefined;
    try {
      broker = await this.options.connect(this.halt.signal, this.logger);
      return await this.takePart(broker, description);
    } catch (error) {
      if (this.halt.signal.reason !== error) throw error;
      return { status: error === 'stopped' ? 'stopped' : 'cancelled' };
    } finally {
      this.halt.abort();
      await broker?.close();
    }
  }

  private async takePart(broker: OpenBroker, { version, fingerprint }: JobDescription): Promise<JobOutcome> {
    const { id, name, leaseMs, job: options } = this.options;
    const { transport, services, gossip } = broker;
    const { logger, halt } = this;
    const scheduler = options.scheduler ?? asyncScheduler;
    // It must listen for work before any coordinator hears of it.
    const host = await startNode(this.job, { ...options, id, transport, services });
    host.metrics$.subscribe((metrics) => this.joined?.participant.coordinator ?? this.report(metrics));
    const self = { id, name, version, release: fingerprint, state: 'ready', fresh: options.fresh } as const;
    const membership = new Membership({ gossip, self, leaseMs, scheduler, logger });
    try {
      const start = (succession: Succession): StartCoordinator => this.coordinatorOf(broker, succession);
      const participant = new Participant({
        broker,
        membership,
        scheduler,
        logger,
        halt,
        startCoordinator: start,
      });
      this.joined = { membership, participant, host };
      logger.info(`Joined the cluster of ${describe(this.job.name)} as node ${id}.`, { node: id });
      return await participant.run();
    } finally {
      await Promise.all([membership.close(), host.close()]);
    }
  }

  private coordinatorOf({ transport, services }: OpenBroker, { fresh, lost }: Succession): StartCoordinator {
    const { job: options } = this.options;
    return (store, members$) => {
      const checkpoints = { ...options.checkpoints, store };
      const coordinator = startCoordinator(this.job, {
        ...options,
        fresh,
        checkpoints,
        transport,
        services,
        members$,
      });
      coordinator.metrics$.subscribe((metrics) =>
        this.report(lost === undefined ? metrics : afterLoss(metrics, lost)),
      );
      return coordinator;
    };
  }

  /** A coordinator's end is not this node's, which `end` reports. */
  private report(metrics: JobMetrics): void {
    const hasEnded = ['finished', 'stopped', 'cancelled', 'failed'].includes(metrics.status);
    this.latest$.next(hasEnded ? { ...metrics, status: 'stopping' } : metrics);
  }

  private end(outcome: JobOutcome): void {
    this.latest$.next({ ...this.latest$.value, status: outcome.status });
    this.latest$.complete();
    if (outcome.status === 'failed') throw outcome.error;
  }
}

/** A coordinator that was lost could not report that, so its successor does. */
function afterLoss(metrics: JobMetrics, node: string): JobMetrics {
  const message = `The coordinator, node ${node}, was lost, and another node took over.`;
  const loss = { message, time: metrics.startedAt, attempt: Math.max(0, metrics.attempt - 1), node };
  return { ...metrics, restarts: metrics.restarts + 1, lastFailure: metrics.lastFailure ?? loss };
}

function refuseLocal({ name, local: [first] }: JobDescription): void {
  if (first === undefined) return;
  throw new ClusterError(
    `The job ${name} cannot run as a cluster: ${first.connector} uses ${first.resource}, which only one machine ` +
      'has. If every node sees the same storage at that path, pass `shared: true`; otherwise use JetStream.',
  );
}
