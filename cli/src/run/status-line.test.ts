import type { JobMetrics } from 'millrace/actors';
import { expect, test } from 'vitest';
import { describeStatus, StatusLine } from './status-line.ts';

const metrics = {
  status: 'running',
  time: 10_000,
  recordsIn: 1_234_567,
  recordsOut: 950,
  recordsPerSecond: 48_200,
  lateRecords: 3,
  skippedRecords: 0,
  restarts: 0,
  watermark: Date.UTC(2024, 2, 10, 14, 5, 0, 999),
  checkpoints: { last: { id: 7, completedAt: 8000 } },
} as JobMetrics;

test('sums a job up, and leaves out what does not fit', () => {
  expect(describeStatus(metrics, 200)).toBe(
    'running · 1.2M in (48.2K/s) · 950 out · 3 late · watermark 2024-03-10T14:05:00Z · checkpoint 7, 2 s ago',
  );
  expect(describeStatus(metrics, 40)).toBe('running · 1.2M in (48.2K/s) · 950 out');
});

test('makes way for other output, and never writes over an unfinished line', () => {
  let written = '';
  const write = (text: string): boolean => Boolean((written += text));
  const terminal = { isTTY: true, columns: 8, write } as unknown as NodeJS.WriteStream;
  const line = new StatusLine(terminal, []);
  line.show(metrics);
  terminal.write('a result');
  line.show(metrics);
  terminal.write(', ended\n');
  line.show(metrics);
  line.close();
  expect(written.split('\r\u001b[2K')).toEqual(['', 'running', 'a result, ended\n', 'running', '']);
});
