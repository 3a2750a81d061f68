export { bestOfFlink, measureFlink } from '../flink/throughput.ts';
export { byHand } from './by-hand.ts';
export * from './events.ts';
export { inFreshProcess } from './fresh-process.ts';
export * from './measure.ts';
export * from './table.ts';
export * from './workloads.ts';
