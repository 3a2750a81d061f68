// The job whose checkpoints are kept in fixtures/. Leave it as it is: they were written by it.
import {
  intervalJoin,
  named,
  processKeyed,
  sessionWindow,
  slidingWindow,
  tumblingWindow,
  union,
} from 'millrace';
import { defineJob, type Job, type Sink } from 'millrace/actors';
import type { Observable } from 'rxjs';
import { feedSource, keyed, range, reading, sums, type Feed, type Reading } from './helpers.support.ts';

export const INPUT = range(24).map((index) =>
  reading(index === 1 ? 'once' : `k${index % 4}`, index * 3, index),
);

export function storedPipeline(input: Observable<Reading>) {
  const readings = keyed(input, { maxOutOfOrderness: 5 });
  const totals = processKeyed<Reading, string, { total: number }, string>({
    state: () => ({ total: 0 }),
    ttl: 20,
    onRecord: (one, { key, state }) => [`${key}=${(state.total += one.value)}`],
  });
  return union(
    readings.pipe(tumblingWindow(20), sums(), named('tumbling')),
    readings.pipe(slidingWindow(30, 10), sums()),
    readings.pipe(sessionWindow(15), sums()),
    readings.pipe(totals),
    readings.pipe(intervalJoin(readings, { lower: 1, upper: 12 })),
  );
}

export function storedJob(feed: Feed<Reading>, output: Sink<unknown>): Job {
  return defineJob('stored', ({ source, sink }) =>
    sink<unknown>(storedPipeline(source(feedSource(feed))), output),
  );
}
