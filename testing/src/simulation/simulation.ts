import { BehaviorSubject } from 'rxjs';
import {
  silentLogger,
  startCoordinator,
  startNode,
  Time,
  type Coordinator,
  type Job,
  type JobMetrics,
  type JobNode,
  type JobOptions,
  type Member,
} from '#actors';
import { formatDuration } from '#core';
import { Dice } from './dice.ts';
import { Disk } from './disk.ts';
import { Network } from './network.ts';
import { RealWork } from './real-work.ts';
import { VirtualScheduler } from './virtual-scheduler.ts';
import { PROCESS, type Process, type World } from './world.ts';

/** A subtask's turn takes 1 ms and a few records. Checkpoints are quicker, so that a short input sees many. */
const STEP_MS = 0.2;
const CHECKPOINT_SLOWING = 1.25;
const MAX_NODES = 3;
const MAX_PARALLELISM = 4;

/** At most how many faults of each kind. */
export interface FaultBudget {
  crashes: number;
  messages: number;
  storeErrors: number;
}

export interface SimulationOptions extends Pick<
  JobOptions,
  'parallelism' | 'container' | 'logger' | 'restart' | 'channels'
> {
  readonly seed: number;
  readonly faults: FaultBudget;
  readonly checkpointEveryMs: number | undefined;
  /** When to stop the job, and when to give up on it. */
  readonly stopAtMs: number;
  readonly limitMs: number;
  /** Kills everything at this step of the store and the sinks, counted from 1. */
  readonly crashAtStep?: number | undefined;
}

/** Runs a job on a few simulated nodes, and does to it what the seed says. */
export class Simulation implements World {
  readonly scheduler = new VirtualScheduler();
  readonly dice: Dice;
  readonly disk = new Disk(this);
  readonly history: string[] = [];
  readonly #job: Job;
  readonly #options: SimulationOptions;
  readonly #budget: FaultBudget;
  readonly #odds: FaultBudget;
  readonly #network: Network;
  readonly #time = new Time(this.scheduler);
  readonly #realWork = new RealWork();
  readonly #members$ = new BehaviorSubject<readonly Member[]>([]);
  readonly #nodes = new Map<string, { process: Process; node: Promise<JobNode> }>();
  /** Whatever has been started, to be closed at the end. */
  readonly #cleanups: (() => Promise<unknown>)[] = [];
  #coordinator: { process: Process; handle: Coordinator } | undefined;
  #nodesStarted = 0;
  #steps = 0;
  #outcome: { metrics: JobMetrics } | { error: unknown } | undefined;

  constructor(job: Job, options: SimulationOptions) {
    const dice = new Dice(options.seed);
    this.dice = dice;
    this.#job = job;
    this.#options = options;
    this.#budget = { ...options.faults };
    this.#odds = {
      crashes: dice.pick([0.005, 0.015, 0.03]),
      messages: dice.pick([0.001, 0.004, 0.015]),
      storeErrors: dice.pick([0.003, 0.01, 0.03]),
    };
    this.#network = new Network(this, options.faults.messages > 0);
  }

  /** Gives the last coordinator's metrics. */
  async run(): Promise<JobMetrics> {
    const { stopAtMs, limitMs } = this.#options;
    this.#time.after(stopAtMs, () => void this.#coordinator?.handle.stop().catch(() => {}));
    this.#time.after(limitMs, () => {
      const fix = 'For a job that does not end by itself, give `duration`.';
      this.#outcome ??= {
        error: new Error(`The job had not ended after ${formatDuration(limitMs)}. ${fix}`),
      };
    });
    this.#startAll();
    this.#crashNowAndThen();
    await this.#runUntil(() => this.#outcome !== undefined);
    let closed = false;
    void Promise.allSettled(this.#cleanups.map((cleanup) => cleanup())).then(() => (closed = true));
    await this.#runUntil(() => closed);
    if ('error' in this.#outcome!) throw this.#outcome.error;
    return this.#outcome!.metrics;
  }

  strikes(kind: keyof FaultBudget, what: string): boolean {
    if (this.#outcome || this.#budget[kind] <= 0 || !this.dice.chance(this.#odds[kind])) return false;
    this.#budget[kind]--;
    this.history.push(`${this.scheduler.now()} ms: ${what}`);
    return true;
  }

  async #runUntil(isOver: () => boolean): Promise<void> {
    do await this.#realWork.settled();
    while (!isOver() && this.scheduler.runNext());
  }

  #spawn(): Process {
    const process: Process = {
      dead: false,
      step: async (what) => {
        await new Promise<void>((resolve) => this.scheduler.book(this.dice.fraction() * STEP_MS, resolve));
        if (process === this.#coordinator?.process) this.#atStep(what);
        if (process.dead) throw new Error('the process has died.');
      },
    };
    return process;
  }

  #atStep(when: string): void {
    if (++this.#steps !== this.#options.crashAtStep) return this.#mayCrash(when);
    this.history.push(`${this.scheduler.now()} ms: everything dies ${when}`);
    this.#killAll();
  }

  /** Crashes come between the steps too, with records and barriers anywhere on their way. */
  #crashNowAndThen(): void {
    if (this.#budget.crashes === 0 || this.#outcome) return;
    if (this.#coordinator) this.#mayCrash('between steps');
    this.scheduler.book(2 * this.dice.fraction() + this.scheduler.now() / 1000, () =>
      this.#crashNowAndThen(),
    );
  }

  #mayCrash(when: string): void {
    const [what, happen] = this.dice.pick<[string, () => void]>([
      ['everything dies', () => this.#killAll()],
      ['everything dies', () => this.#killAll()],
      ['the coordinator dies', () => this.#killCoordinator(() => this.#startCoordinator())],
      ['the coordinator is deposed, and does not know', () => this.#startCoordinator()],
      ['a node dies', () => this.#replaceNode()],
      ['a node joins or leaves', () => this.#resize()],
    ]);
    if (this.strikes('crashes', `${what} ${when}`)) happen();
  }

  #startAll(): void {
    for (let left = this.dice.between(1, MAX_NODES); left > 0; left--) this.#startNode();
    this.#startCoordinator();
  }

  #servicesOf(process: Process) {
    const { container, logger = silentLogger } = this.#options;
    const transport = this.#network.transportOf(process);
    const services = new Map([[PROCESS, process]]);
    return { container, logger, scheduler: this.scheduler, transport, services };
  }

  #startNode(): void {
    if (this.#outcome) return;
    const id = `n${++this.#nodesStarted}`;
    const process = this.#spawn();
    const node = startNode(this.#job, {
      id,
      ...this.#servicesOf(process),
      alwaysEncode: this.dice.chance(0.5),
    });
    this.#nodes.set(id, { process, node });
    this.#cleanups.push(async () => (await node).close());
    node.then(
      () => process.dead || this.#members$.next([...this.#members$.value, { id }]),
      (error) => (this.#outcome ??= { error }),
    );
  }

  #startCoordinator(): void {
    if (this.#outcome) return;
    const { dice } = this;
    const { parallelism, restart, channels, checkpointEveryMs, stopAtMs } = this.#options;
    const process = this.#spawn();
    const handle = startCoordinator(this.#job, {
      ...this.#servicesOf(process),
      members$: this.#members$,
      parallelism: parallelism ?? dice.between(1, MAX_PARALLELISM),
      checkpoints: { store: this.disk.storeOf(process), every: checkpointEveryMs ?? Infinity },
      restart: { ...restart, delay: restart?.delay ?? 20 },
      channels: { ...channels, timeout: channels?.timeout ?? '2s' },
    });
    const previous = this.#coordinator;
    this.#coordinator = { process, handle };
    this.#cleanups.push(() => handle.abandon());
    if (previous) this.#time.after(dice.between(1, 500), () => void previous.handle.abandon());
    if (this.scheduler.now() >= stopAtMs) handle.stop().catch(() => {});
    if (checkpointEveryMs === undefined) this.#keepCheckpointing(handle).catch(() => {});
    const isCurrent = (): boolean => this.#coordinator?.handle === handle;
    handle.done.then(
      () => isCurrent() && (this.#outcome ??= { metrics: handle.metrics() }),
      (error) => isCurrent() && (this.#outcome ??= { error }),
    );
  }

  /** Often at first, for a short input, and ever more rarely, for a long run. */
  async #keepCheckpointing(handle: Coordinator): Promise<void> {
    const shortestMs = this.dice.pick([1, 4, 12]);
    for (let taken = 0; ; taken++) {
      await this.#time.sleep(shortestMs * CHECKPOINT_SLOWING ** taken);
      await handle.checkpoint();
    }
  }

  #killCoordinator(then: () => void): void {
    const { process, handle } = this.#coordinator!;
    process.dead = true;
    this.#coordinator = undefined;
    void handle.abandon();
    this.#time.after(this.dice.between(1, 100), then);
  }

  #killNode(id: string, noticedAfterMs: number): void {
    const { process, node } = this.#nodes.get(id) ?? {};
    if (!process || !node) return;
    process.dead = true;
    this.#nodes.delete(id);
    void node.then((running) => running.close());
    this.#time.after(noticedAfterMs, () =>
      this.#members$.next(this.#members$.value.filter((one) => one.id !== id)),
    );
  }

  #killAll(): void {
    for (const id of this.#nodes.keys()) this.#killNode(id, 0);
    this.#killCoordinator(() => this.#startAll());
  }

  #replaceNode(): void {
    this.#killNode(this.dice.pick([...this.#nodes.keys()]), this.dice.pick([1, 100, 3000]));
    this.#startNode();
  }

  #resize(): void {
    const staying = this.#members$.value.filter(({ id, leaving }) => !leaving && this.#nodes.has(id));
    if (staying.length < 2) return this.#startNode();
    const { id } = this.dice.pick(staying);
    this.#members$.next(this.#members$.value.map((one) => (one.id === id ? { id, leaving: true } : one)));
    this.#time.after(this.dice.between(1, 500), () => this.#killNode(id, 0));
  }
}
