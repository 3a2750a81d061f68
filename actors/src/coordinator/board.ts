import { explainOperator, mergeStatus, type Explanation } from '#core';
import type { CheckpointPointer } from '../checkpoints/pointer.ts';
import type { JobError } from '../failure.ts';
import type { CheckpointInfo, JobMetrics, JobStatus, SubtaskMetrics } from '../metrics.ts';
import { operatorsOf } from '../plan/describe.ts';
import { sourceStagesOf, type Plan, type Stage } from '../plan/plan.ts';
import type { Assignment, NodeReport, SubtaskReport } from '../wire/messages.ts';
import { parallelismOn } from './placement.ts';

const RECENT_CHECKPOINTS = 20;
const AT_REST = { recordsPerSecond: 0, backpressure: 0, busy: 0 };
const NO_COUNTS = { recordsIn: 0, recordsOut: 0, lateRecords: 0, skippedRecords: 0 };

/** The metrics of a job that has not begun. */
export function emptyMetrics(job: string, now = Date.now()): JobMetrics {
  const checkpoints = { enabled: false, completed: 0, failed: 0, inProgress: false, recent: [] };
  return {
    job,
    status: 'starting',
    time: now,
    startedAt: now,
    attempt: 0,
    restarts: 0,
    parallelism: 1,
    nodes: [],
    ...NO_COUNTS,
    recordsPerSecond: 0,
    watermark: -Infinity,
    stages: [],
    checkpoints: { ...checkpoints, restoredFrom: undefined, last: undefined },
    lastFailure: undefined,
  };
}

/** Gathers what the nodes report and what the coordinator does into a job's metrics and explanations. */
export class Board {
  plan: Plan | undefined;
  readonly #parallelism: number | undefined;
  /** Its counts are those of the earlier attempts. */
  #base: JobMetrics;
  #subtasks: SubtaskReport[][] = [];
  readonly #statuses = new Map<string, NonNullable<NodeReport['statuses']>>();

  constructor(job: string, now: number, settings: { checkpoints: boolean; parallelism: number | undefined }) {
    this.#parallelism = settings.parallelism;
    this.#base = { ...emptyMetrics(job, now), parallelism: parallelismOn([], settings.parallelism) };
    this.#noteCheckpoints({ enabled: settings.checkpoints });
  }

  get lastCheckpoint(): CheckpointInfo | undefined {
    return this.#base.checkpoints.last;
  }

  beginAttempt(attempt: number, nodes: readonly string[], from: CheckpointPointer | undefined): void {
    this.#base = { ...this.#base, attempt, nodes, parallelism: parallelismOn(nodes, this.#parallelism) };
    this.#noteCheckpoints({ restoredFrom: from?.id });
  }

  deployed(stages: readonly (readonly Assignment[])[]): void {
    this.#base = { ...this.#base, ...this.#counts() };
    this.#statuses.clear();
    const blank = { ...NO_COUNTS, ...AT_REST, written: 0, watermark: -Infinity, idle: false };
    this.#subtasks = stages.map((assignments, stage) =>
      assignments.map(({ node, split }, index) => ({
        ...blank,
        stage,
        index,
        node,
        split: split?.label,
        state: 'created',
      })),
    );
  }

  report(node: string, { subtasks, statuses }: NodeReport): void {
    for (const subtask of subtasks) this.#subtasks[subtask.stage]![subtask.index] = subtask;
    if (statuses) this.#statuses.set(node, statuses);
  }

  endAttempt(finished: boolean): void {
    const { inProgress, failed } = this.#base.checkpoints;
    this.#noteCheckpoints({ inProgress: false, failed: failed + (inProgress ? 1 : 0) });
    const state = finished ? 'finished' : 'cancelled';
    this.#subtasks = this.#subtasks.map((stage) =>
      stage.map((one) => ({ ...one, ...AT_REST, state: one.state === 'failed' ? one.state : state })),
    );
  }

  checkpointBegun(): void {
    this.#noteCheckpoints({ inProgress: this.#base.checkpoints.enabled });
  }

  checkpointCompleted(last: CheckpointInfo): void {
    const { completed, recent } = this.#base.checkpoints;
    this.#noteCheckpoints({
      inProgress: false,
      completed: completed + 1,
      last,
      recent: [...recent, last].slice(-RECENT_CHECKPOINTS),
    });
  }

  failed({ message, node }: JobError, time: number, restarts: boolean): void {
    const lastFailure = { message, time, attempt: this.#base.attempt, node };
    this.#base = { ...this.#base, lastFailure, restarts: this.#base.restarts + (restarts ? 1 : 0) };
  }

  metrics(status: JobStatus, time: number): JobMetrics {
    const all = this.#subtasks.flat();
    const keyed = all.filter(({ split }) => split === undefined);
    const stages = (this.plan?.stages ?? []).map((stage) => ({
      id: stage.index,
      operators: operatorsOf(stage),
      inputs: [...new Set(stage.inputs.map(({ from }) => from.index))],
      subtasks: (this.#subtasks[stage.index] ?? []).map(
        ({ stage: _stage, written: _written, ...own }): SubtaskMetrics => own,
      ),
    }));
    return {
      ...this.#base,
      ...this.#counts(),
      status,
      time,
      recordsPerSecond: all.reduce(
        (sum, one) => sum + (one.split === undefined ? 0 : one.recordsPerSecond),
        0,
      ),
      watermark: slowest(keyed.length > 0 ? keyed : all)?.watermark ?? -Infinity,
      stages,
    };
  }

  explain(): Explanation[] {
    const reported = [...this.#statuses.values()].flat();
    return (this.plan?.steps ?? []).flatMap(({ id, node, stage }) => {
      const statuses = reported.filter(({ operator }) => operator === id).map(({ status }) => status);
      if (statuses.length === 0) return [];
      return explainOperator(id, node.spec.kind, mergeStatus(statuses), this.#slowestSplit(stage));
    });
  }

  #slowestSplit(stage: Stage): string | undefined {
    const splits = sourceStagesOf(stage).flatMap(({ index }) => this.#subtasks[index] ?? []);
    return slowest(splits)?.split;
  }

  #counts(): typeof NO_COUNTS {
    const { recordsIn, recordsOut, lateRecords, skippedRecords } = this.#base;
    const counts = { recordsIn, recordsOut, lateRecords, skippedRecords };
    for (const subtask of this.#subtasks.flat()) {
      if (subtask.split !== undefined) counts.recordsIn += subtask.recordsIn;
      counts.recordsOut += subtask.written;
      counts.lateRecords += subtask.lateRecords;
      counts.skippedRecords += subtask.skippedRecords;
    }
    return counts;
  }

  #noteCheckpoints(change: Partial<JobMetrics['checkpoints']>): void {
    this.#base = { ...this.#base, checkpoints: { ...this.#base.checkpoints, ...change } };
  }
}

/** The one with the lowest watermark. Idle ones count only when no other has input left. */
function slowest(subtasks: readonly SubtaskReport[]): SubtaskReport | undefined {
  const active = subtasks.filter(({ idle, watermark }) => !idle && watermark < Infinity);
  return (active.length > 0 ? active : subtasks).toSorted((a, b) => a.watermark - b.watermark || 0)[0];
}
