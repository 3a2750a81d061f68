import { describe, type ConnectorContext } from '#core';
import { deferred } from '../deferred.ts';
import { refusal, toJobError, type JobError } from '../failure.ts';
import { fingerprintOf } from '../plan/describe.ts';
import { planJob, type Plan } from '../plan/plan.ts';
import type { Services } from '../services.ts';
import type { SubtaskHost } from '../subtask/host.ts';
import { Subtask } from '../subtask/subtask.ts';
import type { Cancel, Time } from '../time.ts';
import { addressOf } from '../wire/address.ts';
import type { Endpoint } from '../wire/endpoint.ts';
import { HEARTBEAT_MS, Link } from '../wire/link.ts';
import type {
  Deployment,
  Frame,
  NodeReport,
  Reply,
  Request,
  SubtaskCheckpoint,
  SubtaskId,
} from '../wire/messages.ts';
import { Switchboard } from './switchboard.ts';
import { Turns } from './turns.ts';

/** Finding the operators' statuses may take up one part in this many of a node's time. */
const STATUS_SHARE = 200;

export interface NodeParts {
  readonly id: string;
  readonly plan: Plan;
  readonly services: Services;
  readonly endpoint: Endpoint;
  readonly alwaysEncode: boolean;
}

/** One node's part in one attempt: its subtasks, and its links to the coordinator and to the other nodes. */
export class NodeAttempt implements SubtaskHost {
  readonly token: string;
  readonly deployment: Deployment;
  readonly context: ConnectorContext;
  readonly time: Time;
  readonly turns: Turns;
  readonly switchboard = new Switchboard();
  readonly #node: NodeParts;
  readonly #abort = new AbortController();
  readonly #coordinator: Link;
  readonly #peers = new Map<string, Link>();
  readonly #subtasks: Subtask[] = [];
  readonly #replies = new Map<number, (reply: Reply) => void>();
  readonly #reached = { restored: new Set<SubtaskId>(), finished: new Set<SubtaskId>() };
  readonly #warned = new Set<string>();
  readonly #stopBeating: Cancel;
  #shares: SubtaskCheckpoint[] = [];
  #requests = 0;
  #started = false;
  #nextStatusesAt = -Infinity;

  constructor(node: NodeParts, frame: Frame, deployment: Deployment) {
    this.token = frame.attempt;
    this.deployment = deployment;
    this.context = node.services.connectorContext(this.#abort.signal);
    this.time = node.services.time;
    this.turns = new Turns(this.time);
    this.#node = node;
    this.#coordinator = this.#link(frame.from, 'the coordinator', (error) => {
      this.failed(error);
      this.#stopBeating();
    });
    this.#coordinator.accept(frame);
    this.#stopBeating = this.time.every(HEARTBEAT_MS, () => this.#beat());
  }

  get isOver(): boolean {
    return this.#abort.signal.aborted;
  }

  /** Builds the subtasks, each from its own run of the job's function, and has them restore. */
  deploy(): void {
    if (this.isOver) return;
    const { id, plan, services } = this.#node;
    try {
      this.#check(plan, 'differs from the coordinator’s. Run the same version of it everywhere');
      for (const [stage, assignments] of this.deployment.stages.entries()) {
        for (const [index, { node, spent }] of assignments.entries()) {
          if (node !== id) continue;
          const own = spent ? plan : planJob(plan.job, services.resolve);
          this.#check(
            own,
            'changes from one run of its function to the next. Build the same graph each time',
          );
          this.#subtasks.push(new Subtask({ plan: own, stage, index, host: this }));
        }
      }
    } catch (error) {
      return this.failed(toJobError(error));
    }
    for (const subtask of this.#subtasks) subtask.send({ type: 'restore' });
  }

  receive(frame: Frame, encodedBytes: number): void {
    const link = frame.from === this.#coordinator.address ? this.#coordinator : this.#peers.get(frame.from);
    const { message } = frame;
    if (message.type === 'cancel') return void this.close();
    if (!link?.accept(frame) || this.isOver) return;
    switch (message.type) {
      case 'batch':
        return this.switchboard.batchArrived(message.channel, message.batch, encodedBytes);
      case 'grant':
        return this.switchboard.grantArrived(message.channel, message.grant);
      case 'reply':
        this.#replies.get(message.id)?.(message.reply);
        return void this.#replies.delete(message.id);
      case 'start':
        this.#started = true;
        return this.#subtasks.forEach((subtask) => subtask.send({ type: 'start' }));
      case 'barrier':
        return this.#subtasks.forEach(({ source }) => source?.inject(message.barrier));
      case 'throttle':
        return this.#subtasks.forEach(({ source }) => source?.throttle(message.throttled));
      default:
    }
  }

  linkTo(node: string): Link | undefined {
    const { id, plan, alwaysEncode } = this.#node;
    if (node === id && !alwaysEncode) return undefined;
    const address = addressOf(plan.job.name, 'node', node);
    const link =
      this.#peers.get(address) ?? this.#link(address, `node ${node}`, (error) => this.failed(error));
    this.#peers.set(address, link);
    return link;
  }

  ask(request: Request): Promise<Reply> {
    const { promise, resolve } = deferred<Reply>();
    if (this.isOver) return promise;
    this.#replies.set(++this.#requests, resolve);
    this.#coordinator.send({ type: 'request', id: this.#requests, request });
    return promise;
  }

  reached(subtask: SubtaskId, milestone: 'restored' | 'finished'): void {
    const reached = this.#reached[milestone];
    if (reached.has(subtask) || reached.add(subtask).size < this.#subtasks.length) return;
    this.#coordinator.send({ type: milestone });
  }

  saved(share: SubtaskCheckpoint): void {
    if (this.isOver || this.#shares.push(share) < this.#subtasks.length) return;
    this.#coordinator.send({ type: 'saved', shares: this.#shares, report: this.#routineReport() });
    this.#shares = [];
  }

  warnOnce(operator: string, message: string): void {
    if (!this.#warned.has(operator)) this.context.logger.warn(message, { operator });
    this.#warned.add(operator);
  }

  /** Heartbeats go on, so that the coordinator notices if this message is lost. */
  failed(error: JobError): void {
    if (this.isOver) return;
    this.#abort.abort();
    // The subtask that failed is in the middle of its transition, and shows its new state only after that.
    queueMicrotask(() => this.#coordinator.send({ type: 'failed', error, report: this.report(false) }));
    queueMicrotask(() => this.#cancelSubtasks());
  }

  report(withStatuses: boolean): NodeReport {
    const subtasks = this.#subtasks.map((subtask) => subtask.metrics());
    return { subtasks, statuses: withStatuses ? this.#subtasks.flatMap((one) => one.statuses()) : undefined };
  }

  async close(): Promise<void> {
    this.#abort.abort();
    this.#stopBeating();
    this.#cancelSubtasks();
    await this.time.graceFor(Promise.all(this.#subtasks.map(({ closed }) => closed)));
  }

  #cancelSubtasks(): void {
    for (const subtask of this.#subtasks) subtask.send({ type: 'cancel' });
  }

  #check(plan: Plan, problem: string): void {
    if (fingerprintOf(plan) === this.deployment.fingerprint) return;
    throw refusal(`On node ${this.#node.id}, the graph of job ${describe(plan.job.name)} ${problem}.`);
  }

  #link(address: string, name: string, broken: (error: JobError) => void): Link {
    const { silenceMs } = this.deployment;
    return new Link(this.#node.endpoint, { attempt: this.token, address, name, silenceMs, broken });
  }

  #beat(): void {
    for (const subtask of this.#subtasks) subtask.tick();
    this.#coordinator.beat(!this.#started, this.#routineReport());
    if (this.#started && !this.isOver) for (const peer of this.#peers.values()) peer.beat(false);
  }

  /** A coordinator in this thread asks for statuses when it wants them. Any other must be sent them. */
  #routineReport(): NodeReport {
    const startedAt = this.time.stopwatch();
    const isNear = this.#node.endpoint.neighbour(this.#coordinator.address) !== undefined;
    if (isNear || this.isOver || startedAt < this.#nextStatusesAt) return this.report(false);
    const report = this.report(true);
    this.#nextStatusesAt = startedAt + STATUS_SHARE * (this.time.stopwatch() - startedAt);
    return report;
  }
}
