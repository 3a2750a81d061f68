export * from './elements.ts';
export * from './errors.ts';
export * from './graph/node.ts';
export type * from './graph/operator.ts';
export type * from './state/saved.ts';
export type * from './window.ts';
export * from './connectors/index.ts';
