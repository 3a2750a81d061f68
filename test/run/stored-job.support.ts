// The job whose folder is kept in fixtures/. Leave it as it is: that was written by it.
import { defineJob } from 'millrace/actors';
import { fileSink, fileSource } from 'millrace/node';

export default defineJob('stored', ({ source, sink }) => {
  const rows = source(fileSource('in/*', { fields: { day: 'time', amount: 'number' } }));
  sink(rows, fileSink('out.jsonl'));
});
