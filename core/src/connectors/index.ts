export type * from './context.ts';
export type * from './sink.ts';
export type * from './source.ts';
export type * from './store.ts';
export type * from './transport.ts';
