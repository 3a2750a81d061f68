import { isJob, type Job, type JobMetrics, type JobOptions } from '#actors';
import { checkCount, checkOptionalDuration, checkOptions, describe, type Duration } from '#core';
import { Simulation, type FaultBudget } from './simulation/simulation.ts';
import { adaptSinks } from './simulation/sinks.ts';

const DEFAULT_FAULTS: FaultBudget = { crashes: 4, messages: 3, storeErrors: 3 };
/** How long a job may take to end, on the virtual clock. */
const LIMIT_MS = 1_200_000;

/** At most how many faults of each kind there are. A kind that is left out does not happen. */
export interface Faults {
  /** The whole job, its coordinator or a node dies, or a node joins or leaves. */
  readonly crashes?: number | undefined;
  /** A message is lost. With any of these, messages are also held up and repeated. */
  readonly messages?: number | undefined;
  /** A call to the checkpoint store fails, before or after it has taken effect. */
  readonly storeErrors?: number | undefined;
}

export interface TestJobOptions extends Pick<JobOptions, 'container' | 'logger' | 'restart' | 'channels'> {
  /** Decides everything that is left to chance; 1 by default. */
  readonly seed?: number | undefined;
  /** `true`, the default, is a few of each kind. A number is that many crashes. */
  readonly faults?: boolean | number | Faults | undefined;
  /**
   * Lets a crash repeat the calls of an `afterCheckpoint` callback, as it can in production. By default each of
   * its commits happens once, so that it can collect a job's output.
   */
  readonly repeatCommits?: boolean | undefined;
  /** By default it changes with each crash. */
  readonly parallelism?: number | undefined;
  /** By default, so often at first that even a short input sees many checkpoints. */
  readonly checkpointEvery?: Duration | undefined;
  /** Stops the job after this much virtual time, for one that does not end by itself. */
  readonly duration?: Duration | undefined;
}

export interface TestJobResult {
  /** What was done to the job, and when. */
  readonly faults: readonly string[];
  /** Those of the last coordinator. */
  readonly metrics: JobMetrics;
}

/**
 * Runs a job to its end on virtual time, which starts at 0, on simulated nodes that crash at moments chosen by
 * `seed`. The same seed does the same again. In Node, the clock stands still for short real timers and file reads.
 *
 * @example
 * for (let seed = 1; seed <= 20; seed++) {
 *   const totals = collectSink<Total>();
 *   await testJob(makeJob(totals), { seed });
 *   expect(sorted(totals.values)).toEqual(expected);
 * }
 */
export async function testJob(job: Job, options: TestJobOptions = {}): Promise<TestJobResult> {
  if (!isJob(job)) throw new TypeError(`testJob: ${describe(job)} is no job. Make one with defineJob.`);
  const passed = ['parallelism', 'container', 'logger', 'restart', 'channels'];
  checkOptions('testJob', options, [
    'seed',
    'faults',
    'repeatCommits',
    'checkpointEvery',
    'duration',
    ...passed,
  ]);
  const { seed = 1, faults = true, repeatCommits = false, checkpointEvery, duration, ...rest } = options;
  checkCount('testJob', 'seed', seed, 0);
  const stopAtMs = checkOptionalDuration('testJob', 'duration', duration);
  const simulation = new Simulation(adaptSinks(job, repeatCommits), {
    ...rest,
    seed,
    faults: budgetOf(faults),
    checkpointEveryMs: checkOptionalDuration('testJob', 'checkpointEvery', checkpointEvery),
    stopAtMs: stopAtMs ?? Infinity,
    limitMs: (stopAtMs ?? 0) + LIMIT_MS,
  });
  try {
    return { metrics: await simulation.run(), faults: simulation.history };
  } catch (error) {
    const message = error instanceof Error ? error.message : describe(error);
    const story = simulation.history.map((line) => `\n  ${line}`).join('');
    throw new Error(`${message}\nReplay it with testJob(job, { seed: ${seed} }).${story}`, { cause: error });
  }
}

function budgetOf(faults: boolean | number | Faults): FaultBudget {
  if (faults === true) return DEFAULT_FAULTS;
  const given = typeof faults === 'object' ? faults : { crashes: Number(faults) };
  checkOptions('testJob: faults', given, Object.keys(DEFAULT_FAULTS));
  const { crashes = 0, messages = 0, storeErrors = 0 }: Faults = given;
  const budget = { crashes, messages, storeErrors };
  for (const [kind, count] of Object.entries(budget)) checkCount('testJob', `faults.${kind}`, count, 0);
  return budget;
}
