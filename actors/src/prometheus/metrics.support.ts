import type { JobMetrics, SubtaskMetrics } from '../metrics.ts';

export const NOW = 1_700_000_000_000;

export function someSubtask(change?: Partial<SubtaskMetrics>): SubtaskMetrics {
  return {
    index: 0,
    node: 'node-a',
    state: 'running',
    split: undefined,
    recordsIn: 120,
    recordsOut: 110,
    recordsPerSecond: 40,
    backpressure: 0.25,
    busy: 0.5,
    watermark: NOW - 1500,
    idle: false,
    lateRecords: 3,
    skippedRecords: 2,
    ...change,
  };
}

/** The metrics of a job that has failed once, and recovered. */
export function someMetrics(change?: Partial<JobMetrics>): JobMetrics {
  const last = { id: 7, completedAt: NOW - 4000, durationMs: 250, bytes: 1024, totalBytes: 4096 };
  return {
    job: 'quakes',
    status: 'running',
    time: NOW,
    startedAt: NOW - 60_000,
    attempt: 2,
    restarts: 1,
    parallelism: 2,
    nodes: ['node-a', 'node-b'],
    recordsIn: 120,
    recordsOut: 11,
    lateRecords: 3,
    skippedRecords: 2,
    recordsPerSecond: 40,
    watermark: NOW - 1500,
    stages: [
      {
        id: 0,
        operators: ['source', 'eventTime#1'],
        inputs: [],
        subtasks: [someSubtask({ split: 'a.jsonl' })],
      },
      {
        id: 1,
        operators: ['aggregate#1', 'sink'],
        inputs: [0],
        subtasks: [someSubtask(), someSubtask({ index: 1, node: 'node-b' })],
      },
    ],
    checkpoints: {
      enabled: true,
      completed: 7,
      failed: 1,
      inProgress: false,
      restoredFrom: 5,
      last,
      recent: [last],
    },
    lastFailure: { message: 'The disk is full.', time: NOW - 30_000, attempt: 1, node: 'node-b' },
    ...change,
  };
}
