// millrace/testing: pipelines and jobs on virtual time.
export { collectSink, testJob, testPipeline } from '#testing';
export type { CollectSink, Faults, PipelineTest, TestJobOptions, TestJobResult } from '#testing';
