/** What a job needs of Node: files, sockets and threads. */
export {
  directoryStore,
  fileSink,
  type FileSinkOptions,
  fileSource,
  type FileSourceOptions,
} from '#transports/files';
export type { FieldKind, RowOf } from '#transports/rows';
export { socketSource, type SocketSourceOptions } from '#transports/sockets';
export { type JobModuleOptions, runJobModule } from './node/run-job-module.ts';
