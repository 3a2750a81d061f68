// What the server sends to the page. The modules of this folder run in a browser just as tsc leaves
// them, so they may import each other and types, and nothing else.
import type { JobExplanation, JobMetrics, StageMetrics } from '#actors';

/** One moment of the charts. */
export interface Sample {
  readonly time: number;
  readonly recordsPerSecond: number;
  readonly failedAt: number | undefined;
  readonly stages: readonly { readonly watermark: number }[];
}

export interface Update {
  readonly metrics: JobMetrics;
  readonly explanations: readonly JobExplanation[];
  /** The whole history in a connection's first update, and after that what is new. */
  readonly samples: readonly Sample[];
}

/** Ten minutes, at one a second. */
export const MAX_SAMPLES = 600;

export function withSamples(history: readonly Sample[], samples: readonly Sample[]): readonly Sample[] {
  return [...history, ...samples].slice(-MAX_SAMPLES);
}

export function sampleOf({ time, recordsPerSecond, lastFailure, stages }: JobMetrics): Sample {
  return {
    time,
    recordsPerSecond,
    failedAt: lastFailure?.time,
    stages: stages.map((stage) => ({ watermark: watermarkOf(stage) })),
  };
}

/** The lowest watermark of the subtasks that are not idle. If all are, time stands at the highest. */
function watermarkOf({ subtasks }: StageMetrics): number {
  const active = subtasks.filter(({ idle }) => !idle);
  return active.length > 0
    ? active.reduce((lowest, { watermark }) => Math.min(lowest, watermark), Infinity)
    : subtasks.reduce((highest, { watermark }) => Math.max(highest, watermark), -Infinity);
}

// A watermark may be infinite, which JSON's numbers cannot be, so it travels as text.

export function encodeUpdate(update: Update): string {
  return JSON.stringify(update, (name, value: unknown) => (name === 'watermark' ? String(value) : value));
}

export function decodeUpdate(text: string): Update {
  return JSON.parse(text, (name, value: unknown) => (name === 'watermark' ? Number(value) : value)) as Update;
}
