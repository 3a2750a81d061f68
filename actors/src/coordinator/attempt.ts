import type { Archive } from '../checkpoints/archive.ts';
import { outputBlobsOf } from '../checkpoints/format.ts';
import { Ledger } from '../checkpoints/ledger.ts';
import type { FailureStreak } from '../checkpoints/pointer.ts';
import type { CheckpointInfo } from '../metrics.ts';
import { fingerprintOf } from '../plan/describe.ts';
import type { Plan } from '../plan/plan.ts';
import type { Services } from '../services.ts';
import type { Settings } from '../settings.ts';
import { randomToken } from '../wire/address.ts';
import type { Endpoint } from '../wire/endpoint.ts';
import type { Assignment, Reply, Request } from '../wire/messages.ts';
import type { Board } from './board.ts';
import { Committers } from './committers.ts';
import { Crew } from './crew.ts';
import { inherit, type Inheritance } from './inheritance.ts';
import { assemble, savedSources } from './manifest.ts';
import { OutputBudget } from './output-budget.ts';
import { findSplits, parallelismOn, place } from './placement.ts';

export interface AttemptParts {
  readonly plan: Plan;
  readonly settings: Settings;
  readonly services: Services;
  readonly endpoint: Endpoint;
  readonly archive: Archive | undefined;
  readonly board: Board;
  readonly nodes: readonly string[];
  readonly fresh: boolean;
  readonly failures: FailureStreak | undefined;
  /** Something that the coordinator's guards ask about has changed. */
  readonly changed: () => void;
  readonly progressed: () => void;
  readonly failed: (error: unknown) => void;
}

/** One try at running the job, from a checkpoint and on a fixed set of nodes. */
export class Attempt {
  readonly nodes: readonly string[];
  ledger: Ledger | undefined;
  crew: Crew | undefined;
  /** The last checkpoint has the end of every source in it. */
  finished = false;
  splitsChanged = false;
  readonly #parts: AttemptParts;
  readonly #abort = new AbortController();
  readonly #budget = new OutputBudget();
  #committers: Committers | undefined;
  #stages: readonly (readonly Assignment[])[] = [];
  #inputHasEnded = false;
  #throttled = false;
  #work: Promise<unknown> = Promise.resolve();

  constructor(parts: AttemptParts) {
    this.nodes = parts.nodes;
    this.#parts = parts;
  }

  get wantsCheckpoint(): boolean {
    return this.#inputHasEnded || this.#budget.wantsCheckpoint;
  }

  /** Completes the last commit, then deploys the job unless it has finished. */
  start(): Promise<void> {
    return (this.#work = this.#start());
  }

  /** Takes a checkpoint, up to the move of the pointer. Without a store, it only waits for the sinks. */
  checkpoint(stop: boolean): Promise<CheckpointInfo | undefined> {
    return (this.#work = this.#checkpoint(stop));
  }

  commit(): Promise<void> {
    return (this.#work = this.#commit());
  }

  async close(): Promise<void> {
    const { time } = this.#parts.services;
    this.#abort.abort();
    await time.graceFor(this.#work.catch(() => {}).then(() => this.#committers?.close()));
  }

  async #start(): Promise<void> {
    const { plan, settings, services, archive, board, fresh, failures, progressed } = this.#parts;
    const { signal } = this.#abort;
    const ledger =
      archive && (await Ledger.begin(archive, services, signal, { job: plan.job.name, fresh, failures }));
    this.ledger = ledger;
    const {
      runId,
      attempt,
      checkpoint,
      fresh: isFresh,
    } = ledger?.pointer ?? { runId: randomToken(), attempt: 1, fresh };
    board.beginAttempt(attempt, this.nodes, checkpoint);
    await ledger?.load();
    const inheritance = inherit(plan, ledger?.manifest, settings.dropState);

    const context = services.connectorContext(signal);
    this.#committers = new Committers(context, { runId, attempt, fresh: isFresh === true }, progressed);
    if (checkpoint) {
      await this.#committers.open(plan, inheritance.sinks);
      if (inheritance.sinks.length > 0) await this.#committers.commit(ledger!);
      this.finished = checkpoint.finished;
      if (this.finished) return ledger!.prune();
    }
    const splitsChanged = (): void => this.#noteNewSplits();
    const splits = await findSplits(plan, inheritance.sources, { ...context, splitsChanged });
    // On a first start the sinks come last, so that a mistyped input does not cost the old output.
    if (!checkpoint) await this.#committers.open(plan, []);
    this.#stages = place(plan, splits, this.nodes, parallelismOn(this.nodes, settings.parallelism));
    if (ledger) await this.#saveStartingPoints(ledger, inheritance);
    if (checkpoint) this.#warnOfLostInput();
    await this.#deploy(attempt, inheritance);
  }

  /** Where new splits and new sinks begin must be on record before anything is read or written. */
  async #saveStartingPoints(ledger: Ledger, inheritance: Inheritance): Promise<void> {
    const sources = savedSources(this.#parts.plan, this.#stages);
    const sinks = this.#committers!.standing();
    const positioned = (list: Inheritance['sources']): string[] =>
      list.flatMap(({ id, splits }) =>
        splits.filter((one) => one.position !== undefined).map((one) => `${id} ${one.id}`),
      );
    const known = new Set(positioned(inheritance.sources));
    const last = ledger.manifest;
    if (last && sinks.length === inheritance.sinks.length && positioned(sources).every((id) => known.has(id)))
      return;
    const empty = { fingerprint: '', dropped: [], operators: [] };
    await ledger.complete({ ...(last ?? empty), id: last ? last.id + 1 : 0, sources, sinks }, false);
  }

  async #deploy(attempt: number, { operators, dropState }: Inheritance): Promise<void> {
    const { plan, settings, services, endpoint, board, changed, failed } = this.#parts;
    const { maxCredit, silenceMs, checkpoints } = settings;
    const checkpointName = this.ledger?.checkpointName ?? '';
    const common = { attempt, fingerprint: fingerprintOf(plan), stages: this.#stages, maxCredit, silenceMs };
    board.deployed(this.#stages);
    this.crew = new Crew(
      { ...common, checkpoints, operators, dropState, checkpointName },
      {
        job: plan.job.name,
        endpoint,
        time: services.time,
        signal: this.#abort.signal,
        serve: (request) => this.#serve(request),
        reported: (node, report) => board.report(node, report),
        finished: () => {
          this.#inputHasEnded = true;
          changed();
        },
        failed,
      },
    );
    await this.crew.deploy();
  }

  async #checkpoint(stop: boolean): Promise<CheckpointInfo | undefined> {
    const { plan, settings, services } = this.#parts;
    const startedAt = services.time.now();
    const id = (this.ledger?.manifest?.id ?? 0) + 1;
    const shares = await this.crew!.collect(id, stop);
    // An end travels ahead of any later barrier, so all that follows from it is in this checkpoint.
    const finished = shares.every(({ progress }) => progress?.finished !== false);
    const contents = assemble(plan, this.#stages, shares, this.#committers!.standing());
    const manifest = { id, fingerprint: fingerprintOf(plan), dropped: settings.dropState, ...contents };
    const size = await this.ledger?.complete(manifest, finished);
    this.finished = finished;
    const completedAt = services.time.now();
    return size && { id, completedAt, durationMs: completedAt - startedAt, ...size };
  }

  async #commit(): Promise<void> {
    if (!this.ledger) return;
    const { time } = this.#parts.services;
    const bytes = outputBlobsOf(this.ledger.manifest!).reduce((sum, blob) => sum + blob.bytes, 0);
    const startedAt = time.stopwatch();
    await this.#committers!.commit(this.ledger);
    this.#budget.committed(bytes, time.stopwatch() - startedAt);
    this.#throttle();
    await this.ledger.prune();
  }

  async #serve(request: Request): Promise<Reply> {
    switch (request.type) {
      case 'get':
        return { bytes: await this.ledger!.get(request.name) };
      case 'commit':
        await this.#committers!.commitAtOnce(request.sink, request.bytes);
        return {};
      case 'put':
        if (request.holds === 'output') {
          this.#budget.stored(request.bytes.length);
          this.#throttle();
          if (this.#budget.wantsCheckpoint) this.#parts.changed();
        }
        return { blob: await this.ledger!.put(request.holds, request.bytes) };
    }
  }

  #throttle(): void {
    if (this.#throttled === this.#budget.isExceeded) return;
    this.#throttled = !this.#throttled;
    this.crew!.tell({ type: 'throttle', throttled: this.#throttled });
  }

  #noteNewSplits(): void {
    const { settings, services, changed } = this.#parts;
    if (this.splitsChanged) return;
    this.splitsChanged = true;
    if (settings.checkpoints) changed();
    else services.logger.warn('A source has new splits, which only a job with checkpoints can take up.');
  }

  #warnOfLostInput(): void {
    const { plan, services } = this.#parts;
    for (const { source, id, stage } of plan.steps) {
      if (!source || source.replayable || this.#stages[stage.index]!.every(({ spent }) => spent)) continue;
      const message = `${source.name} cannot replay, so input that came after the last checkpoint may have been lost.`;
      services.logger.warn(message, { source: id });
    }
  }
}
