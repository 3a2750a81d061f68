/** A job whose name, key and error are markup. It fails for as long as its folder holds a file named `broken`. */
import { existsSync } from 'node:fs';
import { agg, aggregate, eventTime, keyBy, named, tapValues, tumblingWindow } from 'millrace';
import { defineJob } from 'millrace/actors';
import { fileSink, fileSource } from 'millrace/node';

const MARKUP = process.env['MARKUP']!;

export default defineJob(MARKUP, ({ source, sink }) => {
  const counts = source(
    fileSource<{ key: string; time: number }>('in/*', { follow: true, shared: true }),
  ).pipe(
    eventTime((event) => event.time, { invalid: 'skip' }),
    keyBy((event) => event.key),
    tapValues(() => {
      if (existsSync('broken')) throw new Error(MARKUP);
    }),
    tumblingWindow('1s'),
    aggregate({ count: agg.count() }),
    named(MARKUP),
  );
  sink(counts, fileSink('counts.jsonl', { shared: true }));
});
