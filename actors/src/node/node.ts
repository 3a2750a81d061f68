import { ReplaySubject, Subject } from 'rxjs';
import { describe, type Explanation } from '#core';
import type { EndpointOptions, JobNode, JobOutcome, NodeOptions } from '../hosting.ts';
import type { Job } from '../job.ts';
import type { JobMetrics } from '../metrics.ts';
import { planJob, type Plan } from '../plan/plan.ts';
import { Services } from '../services.ts';
import { addressOf } from '../wire/address.ts';
import { Endpoint, type Resident } from '../wire/endpoint.ts';
import type { Deployment, Frame, NodeReport } from '../wire/messages.ts';
import { NodeAttempt, type NodeParts } from './node-attempt.ts';

/** Makes this thread one of a job's nodes. It resolves once a coordinator can reach it. */
export async function startNode(job: Job, options: NodeOptions): Promise<JobNode> {
  if (!/^[\w-]+$/.test(options.id)) {
    throw new TypeError(`startNode: the id is ${describe(options.id)}. Use only letters, digits, _ and -.`);
  }
  const services = new Services(job.name, options);
  try {
    const node = new Node(options.id, planJob(job, services.resolve), services, options, () =>
      services.dispose(),
    );
    await node.open();
    return node;
  } catch (error) {
    await services.dispose();
    throw error;
  }
}

export class Node implements JobNode, Resident {
  readonly id: string;
  readonly metrics$ = new ReplaySubject<JobMetrics>(1);
  readonly outcome$ = new Subject<JobOutcome>();
  readonly #parts: NodeParts;
  readonly #dispose: () => Promise<void>;
  #attempt: NodeAttempt | undefined;
  /** Resolves when the connectors of all earlier attempts are closed. */
  #cleared: Promise<unknown> = Promise.resolve();
  #explanations: readonly Explanation[] = [];
  #closing: Promise<void> | undefined;

  constructor(
    id: string,
    plan: Plan,
    services: Services,
    options: EndpointOptions,
    dispose = async () => {},
  ) {
    const endpoint = new Endpoint(addressOf(plan.job.name, 'node', id), options, services.logger);
    this.id = id;
    this.#parts = { id, plan, services, endpoint, alwaysEncode: options.alwaysEncode === true };
    this.#dispose = dispose;
  }

  open(): Promise<void> {
    return this.#parts.endpoint.open(this);
  }

  explain(): readonly Explanation[] {
    return this.#explanations;
  }

  receive(frame: Frame, encodedBytes: number): void {
    const { message } = frame;
    if (frame.attempt === this.#attempt?.token) return this.#attempt.receive(frame, encodedBytes);
    if (message.type === 'deploy') return this.#deploy(frame, message.deployment);
    if (message.type === 'over') {
      const { status, error } = message;
      this.outcome$.next(status === 'failed' ? { status, error: error! } : { status });
    } else if (message.type === 'news') {
      this.#explanations = message.explanations;
      this.metrics$.next(message.metrics);
    }
  }

  inspect(attempt: string, withStatuses: boolean): NodeReport | undefined {
    return attempt === this.#attempt?.token ? this.#attempt.report(withStatuses) : undefined;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    this.#parts.endpoint.close();
    await Promise.all([this.#cleared, this.#attempt?.close()]);
    this.#attempt = undefined;
    this.metrics$.complete();
    this.outcome$.complete();
    await this.#dispose();
  }

  #deploy(frame: Frame, deployment: Deployment): void {
    const previous = this.#attempt;
    // A deposed coordinator must not displace its successor's work.
    if (previous && !previous.isOver && previous.deployment.attempt > deployment.attempt) return;
    const attempt = new NodeAttempt(this.#parts, frame, deployment);
    this.#attempt = attempt;
    this.#cleared = Promise.all([this.#cleared, previous?.close()]).then(() => attempt.deploy());
  }
}
