// Alerts and dashboards depend on these names: add to them, and never rename one.
import type { JobMetrics, JobStatus, SubtaskMetrics } from '../metrics.ts';

export type Labels = Readonly<Record<string, string | number>>;

/** A sample whose value is missing or infinite is left out. */
interface Sample {
  readonly labels?: Labels | undefined;
  readonly value: number | undefined;
}

/** A name that ends in `_total` is a counter, and any other a gauge. */
interface Family {
  readonly name: string;
  readonly help: string;
  readonly samples: (job: JobMetrics) => Sample[];
}

const STATUSES = Object.keys({
  starting: 0,
  running: 0,
  restarting: 0,
  stopping: 0,
  finished: 0,
  stopped: 0,
  cancelled: 0,
  failed: 0,
} satisfies Record<JobStatus, 0>);

const seconds = (ms: number | undefined): number | undefined => (ms === undefined ? undefined : ms / 1000);

function ofJob(name: string, help: string, read: (job: JobMetrics) => number | undefined): Family {
  return { name: `millrace_${name}`, help, samples: (job) => [{ value: read(job) }] };
}

function ofSubtask(
  name: string,
  help: string,
  read: (subtask: SubtaskMetrics) => number | undefined,
  labelsOf?: (subtask: SubtaskMetrics) => Labels,
): Family {
  return {
    name: `millrace_subtask_${name}`,
    help,
    samples: (job) =>
      job.stages.flatMap((stage) =>
        stage.subtasks.map((subtask) => ({
          labels: { stage: stage.id, subtask: subtask.index, ...labelsOf?.(subtask) },
          value: read(subtask),
        })),
      ),
  };
}

export const FAMILIES: readonly Family[] = [
  {
    name: 'millrace_job_status',
    help: '1 for the status that the job is in, 0 for the others.',
    samples: (job) =>
      STATUSES.map((status) => ({ labels: { status }, value: Number(status === job.status) })),
  },
  ofJob('job_start_time_seconds', 'When the job started.', (job) => seconds(job.startedAt)),
  ofJob('job_attempt', 'The number of the current attempt.', (job) => job.attempt),
  ofJob('job_restarts_total', 'Restarts after a failure.', (job) => job.restarts),
  ofJob('job_nodes', 'Nodes that run the job.', (job) => job.nodes.length),
  ofJob('job_parallelism', 'Subtasks in each keyed stage.', (job) => job.parallelism),
  ofJob('last_failure_timestamp_seconds', 'When the job last failed.', (job) =>
    seconds(job.lastFailure?.time),
  ),

  ofJob('records_in_total', 'Items read from all sources, replays included.', (job) => job.recordsIn),
  ofJob('records_out_total', 'Values handed to all sinks, replays included.', (job) => job.recordsOut),
  ofJob('late_records_total', 'Records that came too late for their windows.', (job) => job.lateRecords),
  ofJob('skipped_records_total', 'Invalid records that were skipped.', (job) => job.skippedRecords),
  ofJob('watermark_timestamp_seconds', 'The lowest watermark.', (job) => seconds(job.watermark)),
  ofJob('watermark_lag_seconds', 'How far the lowest watermark is behind the clock.', (job) =>
    seconds(job.time - job.watermark),
  ),

  ofJob('checkpoints_completed_total', 'Checkpoints that completed.', (job) => job.checkpoints.completed),
  ofJob('checkpoints_failed_total', 'Checkpoints that failed.', (job) => job.checkpoints.failed),
  ofJob('last_checkpoint_timestamp_seconds', 'When the last checkpoint completed.', (job) =>
    seconds(job.checkpoints.last?.completedAt),
  ),
  ofJob('last_checkpoint_duration_seconds', 'How long the last checkpoint took.', (job) =>
    seconds(job.checkpoints.last?.durationMs),
  ),
  ofJob(
    'last_checkpoint_written_bytes',
    'What the last checkpoint wrote.',
    (job) => job.checkpoints.last?.bytes,
  ),
  ofJob(
    'last_checkpoint_size_bytes',
    'What a restore would read.',
    (job) => job.checkpoints.last?.totalBytes,
  ),

  {
    name: 'millrace_stage_info',
    help: 'The operators of a stage.',
    samples: (job) =>
      job.stages.map(({ id, operators }) => ({
        labels: { stage: id, operators: operators.join(' > ') },
        value: 1,
      })),
  },
  // What changes during a job's life stays in this one family, so that the other series carry on.
  ofSubtask(
    'info',
    'The lifecycle state, node and split of a subtask.',
    () => 1,
    ({ state, node, split }) => ({ state, node, split: split ?? '' }),
  ),
  ofSubtask('records_in_total', 'Records taken in this attempt.', (subtask) => subtask.recordsIn),
  ofSubtask('records_out_total', 'Records sent on in this attempt.', (subtask) => subtask.recordsOut),
  ofSubtask('late_records_total', 'Records too late in this attempt.', (subtask) => subtask.lateRecords),
  ofSubtask('skipped_records_total', 'Records skipped in this attempt.', (subtask) => subtask.skippedRecords),
  ofSubtask('busy_ratio', 'The share of recent time spent working.', (subtask) => subtask.busy),
  ofSubtask(
    'backpressure_ratio',
    'The share of recent time spent waiting for room downstream.',
    (subtask) => subtask.backpressure,
  ),
  ofSubtask('watermark_timestamp_seconds', 'The watermark.', (subtask) => seconds(subtask.watermark)),
  ofSubtask('idle', '1 while the subtask is idle, and so holds no watermark back.', (subtask) =>
    Number(subtask.idle),
  ),
];
