export * from './collect-sink.ts';
export * from './test-job.ts';
export * from './test-pipeline.ts';
