// The `millrace` entry: pipelines, embedded. `#operators` exports only what is public.
export * from '#operators';
export {
  createRuntime,
  decodeSnapshot,
  encodeSnapshot,
  OperatorError,
  outputTag,
  record,
  SnapshotError,
  toMillis,
  watermark,
  withRuntime,
} from '#core';
export type {
  DataStream,
  Duration,
  Explanation,
  OutputTag,
  Runtime,
  RuntimeOptions,
  Snapshot,
  StreamElement,
  StreamOperator,
  StreamRecord,
  Timing,
  Watermark,
  Window,
  WindowResult,
} from '#core';
