import { expect, test } from 'vitest';
import { someMetrics } from './metrics.support.ts';
import { toPrometheus } from './to-prometheus.ts';

test('figures come in base units, with counters ending in _total', () => {
  expect(toPrometheus(someMetrics()).split('\n')).toEqual(
    expect.arrayContaining([
      '# TYPE millrace_records_in_total counter',
      'millrace_records_in_total{job_name="quakes"} 120',
      '# TYPE millrace_watermark_lag_seconds gauge',
      'millrace_watermark_lag_seconds{job_name="quakes"} 1.5',
      'millrace_watermark_timestamp_seconds{job_name="quakes"} 1699999998.5',
      'millrace_job_status{job_name="quakes",status="running"} 1',
      'millrace_job_status{job_name="quakes",status="failed"} 0',
      'millrace_last_checkpoint_duration_seconds{job_name="quakes"} 0.25',
      'millrace_last_checkpoint_size_bytes{job_name="quakes"} 4096',
      'millrace_subtask_backpressure_ratio{job_name="quakes",stage="1",subtask="1"} 0.25',
      'millrace_subtask_info{job_name="quakes",stage="1",subtask="1",state="running",node="node-b",split=""} 1',
    ]),
  );
});

test.each([-Infinity, Infinity])('a watermark of %d has no series, so no alert on lag fires', (watermark) => {
  expect(toPrometheus(someMetrics({ watermark }))).not.toContain('millrace_watermark_');
});

test('a failure that never happened has no series', () => {
  expect(toPrometheus(someMetrics({ lastFailure: undefined }))).not.toContain('last_failure');
});

test('quotes, backslashes and line breaks stay inside their label', () => {
  const text = toPrometheus(someMetrics({ job: 'a"} 1\nb\\' }));
  expect(text).toContain(String.raw`millrace_job_nodes{job_name="a\"} 1\nb\\"} 2`);
});

test('several jobs share each heading', () => {
  const lines = toPrometheus([someMetrics({ job: 'a' }), someMetrics({ job: 'b', restarts: 0 })]).split('\n');
  expect(lines.filter((line) => line.includes('job_restarts_total'))).toEqual([
    '# HELP millrace_job_restarts_total Restarts after a failure.',
    '# TYPE millrace_job_restarts_total counter',
    'millrace_job_restarts_total{job_name="a"} 1',
    'millrace_job_restarts_total{job_name="b"} 0',
  ]);
});

test('two jobs of one name, and a handle in place of its metrics, are refused', () => {
  expect(() => toPrometheus([someMetrics(), someMetrics()])).toThrow('two jobs are named "quakes"');
  expect(() => toPrometheus({ metrics: someMetrics } as never)).toThrow('handle.metrics()');
});
