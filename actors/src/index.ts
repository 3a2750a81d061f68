export type * from './handle.ts';
export type * from './hosting.ts';
export type * from './metrics.ts';
export type * from './options.ts';
