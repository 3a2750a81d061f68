/** The job whose speed is measured. Threads load it for themselves, so its settings come by the environment. */
import { mapValues } from 'millrace';
import { defineJob, iterableSource } from 'millrace/actors';
import { fileSink } from 'millrace/node';
import { eventIterable } from '../harness/events.ts';
import { keyed, workloads, type Workload } from '../harness/workloads.ts';
import { costlyScore, type Setup } from './setup.ts';

const { workload, records, output } = JSON.parse(process.env['BENCH_SETUP']!) as Setup;

const costly: Workload = (events) => keyed(events).pipe(mapValues((event) => costlyScore(event.value)));
const pipeline = workload === 'costly' ? costly : workloads[workload];

export default defineJob('throughput', ({ source, sink }) => {
  sink(pipeline(source(iterableSource(() => eventIterable(records)))), fileSink(output));
});
