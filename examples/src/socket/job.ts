/**
 * Sums `key,milliseconds,value` lines from a TCP socket, over three kinds of window.
 *
 *   nc -lk 9999                                  # type lines such as key1,1683890400000,1
 *   npx millrace run examples/src/socket/job.ts  # in another terminal; PORT chooses another port
 *
 * A window is printed when a later line moves time past its end. Closing the connection fires the rest.
 */
import {
  agg,
  aggregate,
  eventTime,
  keyBy,
  mapValues,
  sessionWindow,
  slidingWindow,
  tumblingWindow,
  type WindowedStream,
} from 'millrace';
import { defineJob, printSink } from 'millrace/actors';
import { socketSource } from 'millrace/node';

interface Reading {
  key: string;
  time: number;
  value: number;
}

function parseReading(line: string): Reading {
  const [key, time, value, ...rest] = line.split(',').map((cell) => cell.trim());
  if (!key || !time || !value || rest.length > 0 || !Number.isFinite(Number(time) + Number(value))) {
    throw new Error('expected key,milliseconds,value');
  }
  return { key, time: Number(time), value: Number(value) };
}

const iso = (time: number): string => new Date(time).toISOString();

function sums(windows: WindowedStream<Reading, string>) {
  return windows.pipe(
    aggregate({ sum: agg.sum((reading) => reading.value) }),
    mapValues(({ key, window, value }) => `${key} [${iso(window.start)}, ${iso(window.end)}) = ${value.sum}`),
  );
}

export default defineJob('socket-sums', ({ source, sink }) => {
  const port = Number(process.env['PORT'] ?? 9999);
  const readings = source(
    socketSource({ port, reconnect: false, decode: parseReading, invalid: 'skip' }),
  ).pipe(
    eventTime((reading) => reading.time),
    keyBy((reading) => reading.key),
  );
  sink(sums(readings.pipe(tumblingWindow('10s'))), printSink({ label: 'tumbling' }));
  sink(sums(readings.pipe(slidingWindow('10s', '5s'))), printSink({ label: 'sliding' }));
  sink(sums(readings.pipe(sessionWindow('5s'))), printSink({ label: 'session' }));
});
