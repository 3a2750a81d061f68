// The job that the process tests run. SIGUSR2 makes its code block the event loop at the next reading.
import { defineJob } from 'millrace/actors';
import { jetStreamSink, jetStreamSource } from 'millrace/nats';
import { tally, type Reading } from './tally.support.ts';

const BLOCK_MS = 4_000;

let block = false;
process.on('SIGUSR2', () => (block = true));

function onReading({ value }: Reading): void {
  if (value < 0) throw new Error('a reading below zero');
  if (block) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BLOCK_MS);
  block = false;
}

export default defineJob('tally', ({ source, sink }) => {
  const readings = source(jetStreamSource<Reading>({ stream: 'IN' }));
  sink(tally(readings, onReading), jetStreamSink({ stream: 'OUT', subject: 'OUT.lines' }));
});
