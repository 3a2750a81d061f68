import type { Subscription } from 'rxjs';
import { createActor, type Actor } from 'xstate';
import { describe, formatDuration, type CheckpointStore } from '#core';
import { Archive } from '../checkpoints/archive.ts';
import type { FailureStreak } from '../checkpoints/pointer.ts';
import { memoryStore } from '../connectors/memory-store.ts';
import { JobError, messageOf, remedyFor } from '../failure.ts';
import type { CoordinatorOptions, Member } from '../hosting.ts';
import type { Job } from '../job.ts';
import type { JobStatus } from '../metrics.ts';
import { planJob, type Plan } from '../plan/plan.ts';
import { jobTokens, type Services } from '../services.ts';
import type { Settings } from '../settings.ts';
import type { Cancel } from '../time.ts';
import { addressOf, randomToken } from '../wire/address.ts';
import { Endpoint } from '../wire/endpoint.ts';
import type { Message } from '../wire/messages.ts';
import { Attempt } from './attempt.ts';
import { coordinatorMachine, type CoordinatorEvent, type CoordinatorWork, type Ending } from './machine.ts';
import { Outlook } from './outlook.ts';
import { extendStreak, restartDelay } from './restarts.ts';

const NEWS_MS = 1000;

/** What must be started once the job is planned, and closed before it is done. */
export interface Companion {
  open(plan: Plan): Promise<void>;
  close(): Promise<void>;
}

/** A coordinator's life: one attempt after another, on whichever nodes there are. */
export class Coordination implements CoordinatorWork {
  readonly outlook: Outlook;
  readonly timeoutMs: number;
  /** Another coordinator will carry on, so the nodes are not told that the job has stopped. */
  hasSuccessor = false;
  readonly #job: Job;
  readonly #settings: Settings;
  readonly #services: Services;
  readonly #companion: Companion | undefined;
  readonly #store: CheckpointStore | undefined;
  readonly #endpoint: Endpoint;
  readonly #abort = new AbortController();
  readonly #actor: Actor<typeof coordinatorMachine>;
  readonly #membership: Subscription;
  readonly #stopNews: Cancel;
  #members: readonly Member[] = [];
  #plan: Plan | undefined;
  #archive: Archive | undefined;
  #opening: Promise<void> | undefined;
  #attempt: Attempt | undefined;
  #ending: Promise<void> = Promise.resolve();
  #fresh: boolean;
  #failures: FailureStreak | undefined;
  #lastCheckpointAt = 0;

  constructor(
    job: Job,
    options: CoordinatorOptions,
    settings: Settings,
    services: Services,
    companion?: Companion,
  ) {
    const { time, logger } = services;
    this.timeoutMs = settings.timeoutMs;
    this.#job = job;
    this.#settings = settings;
    this.#services = services;
    this.#companion = companion;
    this.#fresh = settings.fresh;
    this.#store =
      options.checkpoints && services.provide(jobTokens.store, options.checkpoints.store, memoryStore);
    this.#endpoint = new Endpoint(addressOf(job.name, 'coordinator', randomToken()), options, logger);
    this.outlook = new Outlook(job.name, settings, time, (withStatuses) =>
      this.#attempt?.crew?.inspect(withStatuses),
    );
    const clock = {
      setTimeout: (work: () => void, delayMs: number) => time.after(delayMs, work),
      clearTimeout: (cancel: Cancel) => cancel(),
    };
    this.#actor = createActor(coordinatorMachine, { input: this, clock });
    this.#stopNews = time.every(NEWS_MS, () => this.#sendNews());
    this.#membership = options.members$.subscribe((members) => this.#noteMembers(members));
    this.#actor.start();
  }

  send(event: CoordinatorEvent): void {
    if (this.#actor.getSnapshot().status === 'active') this.#actor.send(event);
  }

  /** Makes sure that nothing more is written, and cancels. */
  abandon(): void {
    this.hasSuccessor = true;
    this.#abort.abort();
    this.send({ type: 'cancel' });
  }

  open(): Promise<void> {
    return (this.#opening = this.#open());
  }

  hasNodes(): boolean {
    return this.#wantedNodes().length > 0;
  }

  async startAttempt(): Promise<void> {
    const ifCurrent = (event: CoordinatorEvent): void => {
      if (this.#attempt === attempt) this.send(event);
    };
    const attempt: Attempt = new Attempt({
      plan: this.#plan!,
      settings: this.#settings,
      services: this.#services,
      endpoint: this.#endpoint,
      archive: this.#archive,
      board: this.outlook.board,
      nodes: this.#wantedNodes(),
      fresh: this.#fresh,
      failures: this.#failures,
      changed: () => ifCurrent({ type: 'changed' }),
      progressed: () => ifCurrent({ type: 'progressed' }),
      failed: (error) => ifCurrent({ type: 'fail', error }),
    });
    this.#attempt = attempt;
    await attempt.start();
    this.#lastCheckpointAt = this.#services.time.now();
    const { attempt: number, checkpoints } = this.outlook.board.metrics('starting', 0);
    const from = checkpoints.restoredFrom ? ` from checkpoint ${checkpoints.restoredFrom}` : '';
    const news = attempt.finished ? 'had already finished' : `is running${from}`;
    this.#services.logger.info(`Job ${describe(this.#job.name)} ${news}.`, {
      event: 'started',
      attempt: number,
    });
  }

  hasFinished(): boolean {
    return this.#attempt!.finished;
  }

  isOutOfDate(): boolean {
    const { nodes, splitsChanged } = this.#attempt!;
    const wanted = this.#wantedNodes();
    const isSameSet = wanted.length === nodes.length && wanted.every((id) => nodes.includes(id));
    return this.#settings.checkpoints && (splitsChanged || !isSameSet);
  }

  wantsCheckpoint(): boolean {
    return this.#attempt!.wantsCheckpoint || this.outlook.isCheckpointRequested;
  }

  msUntilCheckpoint(): number {
    const { everyMs } = this.#settings;
    return Math.max(0, Math.min(everyMs, this.#lastCheckpointAt + everyMs - this.#services.time.now()));
  }

  async checkpoint(stop: boolean): Promise<void> {
    const attempt = this.#attempt!;
    this.#lastCheckpointAt = this.#services.time.now();
    this.outlook.checkpointBegun();
    const info = await attempt.checkpoint(stop);
    if (!info || this.#attempt !== attempt) return;
    this.outlook.board.checkpointCompleted(info);
    this.#services.logger.debug(`Checkpoint ${info.id} is complete.`, { event: 'checkpoint', ...info });
  }

  async commit(): Promise<void> {
    const attempt = this.#attempt!;
    await attempt.commit();
    if (this.#attempt === attempt) this.outlook.checkpointCommitted();
  }

  endAttempt(): Promise<void> {
    const attempt = this.#attempt;
    if (!attempt) return this.#ending;
    attempt.crew?.inspect(false);
    this.#attempt = undefined;
    this.#failures ??= attempt.ledger?.pointer.failures;
    this.outlook.board.endAttempt(attempt.finished);
    this.#ending = attempt.close().then(() => {
      if (attempt.ledger) this.#fresh = false;
    });
    return this.#ending;
  }

  async recover(error: JobError, stopping: boolean): Promise<number> {
    const { time, logger } = this.#services;
    const items = this.#attempt?.ledger?.pointer.checkpoint?.items ?? this.#failures?.items ?? 0;
    const ended = this.endAttempt();
    const streak = extendStreak(this.#failures, error, items);
    const delayMs = restartDelay(streak, error, this.#settings);
    this.outlook.board.failed(error, time.now(), delayMs !== undefined);
    // A job that has given up starts with a clean slate when somebody runs it again.
    this.#failures = delayMs === undefined ? undefined : streak;
    await ended;
    if (delayMs !== undefined || streak.count + streak.transient > 1)
      await time.graceFor(this.#saveFailures());
    if (delayMs === undefined) throw lastWord(error, streak);
    const next = stopping
      ? 'It stops at its last complete checkpoint'
      : `It restarts from its last checkpoint in ${formatDuration(delayMs)}`;
    logger.warn(`Job ${describe(this.#job.name)} failed. ${next}. ${error.message}`, { event: 'restart' });
    return delayMs;
  }

  async close(ending: Ending): Promise<void> {
    const { time, logger } = this.#services;
    const warn = (error: unknown): void => logger.warn(`While the job was closing: ${messageOf(error)}`);
    this.#membership.unsubscribe();
    this.#stopNews();
    this.#attempt?.crew?.inspect(true);
    const ended = this.endAttempt();
    if (!this.#archive) this.#abort.abort();
    await time.graceFor(this.#opening!);
    await ended;
    this.#abort.abort();
    if (!this.hasSuccessor || ending.status === 'finished' || ending.status === 'failed') {
      this.#sendNews(ending.status);
      for (const { id } of this.#members) this.#tell(id, { type: 'over', ...ending });
    }
    this.#endpoint.close();
    await this.#companion?.close().catch(warn);
    await this.#archive?.close().catch(warn);
    await this.#services.dispose().catch(warn);
    if (ending.status === 'failed') logger.error(ending.error.message, { event: 'failed' });
    this.outlook.end(ending);
  }

  show(status: JobStatus): void {
    this.outlook.show(status);
    this.#sendNews();
  }

  async #open(): Promise<void> {
    const services = this.#services;
    const { signal } = this.#abort;
    this.#plan = this.outlook.board.plan = planJob(this.#job, services.resolve);
    if (this.#store) {
      const store = await this.#store.open(services.connectorContext(signal));
      this.#archive = new Archive(this.#store.name, store, this.#job.name, services.time);
    }
    await this.#endpoint.open({ receive: (frame) => this.#attempt?.crew?.receive(frame) });
    await this.#companion?.open(this.#plan);
  }

  #wantedNodes(): string[] {
    return this.#members.filter(({ leaving }) => !leaving).map(({ id }) => id);
  }

  #noteMembers(members: readonly Member[]): void {
    this.#members = members;
    const node = this.#attempt?.nodes.find((id) => !members.some((member) => member.id === id));
    if (node === undefined) return this.send({ type: 'changed' });
    this.send({ type: 'fail', error: new JobError(`Node ${node} is gone.`, { remedy: 'wait', node }) });
  }

  /** Lets the count carry over to another coordinator. If the store is what failed, this one still remembers it. */
  async #saveFailures(): Promise<void> {
    const pointer = this.#fresh ? undefined : await this.#archive?.readPointer();
    if (pointer)
      await this.#archive!.writePointer({ ...pointer, failures: this.#failures }, this.#abort.signal);
  }

  #sendNews(status?: JobStatus): void {
    if (this.#companion) return;
    const news = this.outlook.news(status);
    for (const { id } of this.#members) this.#tell(id, { type: 'news', ...news });
  }

  #tell(node: string, message: Message): void {
    if (this.#companion) return;
    this.#endpoint.send(addressOf(this.#job.name, 'node', node), { attempt: '', sequence: 0, message });
  }
}

function lastWord(error: JobError, { count, transient }: FailureStreak): JobError {
  const failures = error.transient ? transient : count;
  if (failures <= 1 || !error.retryable) return error;
  const { message, cause, position, node } = error;
  const options = { cause, position, node, remedy: remedyFor(error) };
  return new JobError(`The job gave up after failing ${failures} times. ${message}`, options);
}
