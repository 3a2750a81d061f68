export type { Evidence } from './fields.ts';
export * from './options.ts';
export * from './row-batcher.ts';
