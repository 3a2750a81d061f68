import { deferred, type Deferred } from '../deferred.ts';
import type { JobError } from '../failure.ts';
import type { Cancel, Time } from '../time.ts';
import { addressOf, randomToken } from '../wire/address.ts';
import type { Endpoint } from '../wire/endpoint.ts';
import { HEARTBEAT_MS, Link } from '../wire/link.ts';
import type {
  Deployment,
  Frame,
  Message,
  NodeReport,
  Reply,
  Request,
  SubtaskCheckpoint,
} from '../wire/messages.ts';

export interface CrewOptions {
  readonly job: string;
  readonly endpoint: Endpoint;
  readonly time: Time;
  readonly signal: AbortSignal;
  readonly serve: (request: Request) => Promise<Reply>;
  readonly reported: (node: string, report: NodeReport) => void;
  readonly finished: () => void;
  readonly failed: (error: unknown) => void;
}

/** The nodes of one attempt, as its coordinator sees them. What it returns rejects when the signal aborts. */
export class Crew {
  readonly #token = randomToken();
  readonly #options: CrewOptions;
  readonly #deployment: Deployment;
  readonly #members = new Map<string, { readonly node: string; readonly link: Link }>();
  #stopBeating: Cancel | undefined;
  #started = false;
  #finished = 0;
  /** The one question that is open to all nodes, and their answers so far. */
  #poll: (Deferred<Message[]> & { readonly answers: Message[] }) | undefined;

  constructor(deployment: Deployment, options: CrewOptions) {
    const { job, endpoint, failed, signal } = options;
    this.#options = options;
    this.#deployment = deployment;
    for (const node of new Set(deployment.stages.flat().map((assignment) => assignment.node))) {
      const address = addressOf(job, 'node', node);
      const broken = (error: JobError): void => failed(error);
      const { silenceMs } = deployment;
      const link = new Link(endpoint, {
        attempt: this.#token,
        address,
        name: `node ${node}`,
        silenceMs,
        broken,
      });
      this.#members.set(address, { node, link });
    }
    signal.addEventListener('abort', () => this.#dismiss());
  }

  /** Resolves once every subtask has its state, and has been told to start. */
  async deploy(): Promise<void> {
    const { time, signal } = this.#options;
    signal.throwIfAborted();
    this.#stopBeating = time.every(HEARTBEAT_MS, () => {
      for (const { link } of this.#members.values()) link.beat(!this.#started);
    });
    await this.#askAll({ type: 'deploy', deployment: this.#deployment });
    this.#started = true;
    this.tell({ type: 'start' });
  }

  /** Sends a barrier through the job, and gives every subtask's share of the checkpoint. */
  async collect(checkpoint: number, stop: boolean): Promise<SubtaskCheckpoint[]> {
    const answers = await this.#askAll({ type: 'barrier', barrier: { checkpoint, stop } });
    return answers.flatMap((answer) => (answer.type === 'saved' ? answer.shares : []));
  }

  tell(message: Message): void {
    for (const { link } of this.#members.values()) link.send(message);
  }

  receive(frame: Frame): void {
    const { reported, failed, finished, signal } = this.#options;
    const member =
      frame.attempt === this.#token && !signal.aborted ? this.#members.get(frame.from) : undefined;
    const { message } = frame;
    // A failure is worth knowing even when something before it was lost.
    if (!member || !(message.type === 'failed' || member.link.accept(frame))) return;
    if ('report' in message && message.report) reported(member.node, message.report);
    switch (message.type) {
      case 'restored':
      case 'saved':
        if (this.#poll?.answers.push(message) === this.#members.size) this.#poll.resolve(this.#poll.answers);
        return;
      case 'request':
        return this.#answer(member.link, message.id, message.request);
      case 'finished':
        if (++this.#finished === this.#members.size) finished();
        return;
      case 'failed':
        return failed(message.error);
      default:
    }
  }

  /** Takes the latest figures of the nodes that run in this thread. */
  inspect(withStatuses: boolean): void {
    for (const [address, { node }] of this.#members) {
      const report = this.#options.endpoint.neighbour(address)?.inspect?.(this.#token, withStatuses);
      if (report?.subtasks.length) this.#options.reported(node, report);
    }
  }

  #askAll(message: Message): Promise<Message[]> {
    this.#options.signal.throwIfAborted();
    this.tell(message);
    this.#poll = { ...deferred(), answers: [] };
    return this.#poll.promise;
  }

  #answer(link: Link, id: number, request: Request): void {
    const { serve, failed, signal } = this.#options;
    serve(request).then((reply) => signal.aborted || link.send({ type: 'reply', id, reply }), failed);
  }

  #dismiss(): void {
    this.#stopBeating?.();
    this.#poll?.reject(this.#options.signal.reason);
    this.tell({ type: 'cancel' });
  }
}
