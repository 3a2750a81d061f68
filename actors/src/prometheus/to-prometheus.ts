import type { JobMetrics } from '../metrics.ts';
import { FAMILIES, type Labels } from './families.ts';

/**
 * Writes metrics in Prometheus's text format, to be served as `text/plain; version=0.0.4`.
 * Pass the metrics of several jobs together, since the format allows each name one heading only.
 *
 * @example
 * createServer((request, response) => response.end(toPrometheus(handle.metrics())));
 */
export function toPrometheus(metrics: JobMetrics | readonly JobMetrics[]): string {
  const jobs = [metrics].flat();
  checkJobs(jobs);
  return FAMILIES.map(({ name, help, samples }) => {
    // The label is not `job`, which Prometheus sets itself when it scrapes.
    const lines = jobs.flatMap((job) =>
      samples(job)
        .filter(({ value }) => Number.isFinite(value))
        .map(({ labels, value }) => `${name}{${labelText({ job_name: job.job, ...labels })}} ${value}\n`),
    );
    const type = name.endsWith('_total') ? 'counter' : 'gauge';
    return lines.length === 0 ? '' : `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
  }).join('');
}

function checkJobs(jobs: readonly JobMetrics[]): void {
  const names = new Set<string>();
  for (const job of jobs) {
    if (!Array.isArray(job?.stages)) {
      throw new TypeError(
        "toPrometheus: these are not a job's metrics. Pass the result of handle.metrics().",
      );
    }
    if (names.has(job.job)) {
      throw new RangeError(
        `toPrometheus: two jobs are named ${JSON.stringify(job.job)}, so their series would collide. Rename one.`,
      );
    }
    names.add(job.job);
  }
}

function labelText(labels: Labels): string {
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${String(value).replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`)
    .join(',');
}
