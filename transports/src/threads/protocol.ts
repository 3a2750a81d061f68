import type { MessagePort } from 'node:worker_threads';
import type { LogFields, Logger } from '#core';

/** From the main thread to a worker. */
export type Order =
  { readonly kind: 'connect'; readonly id: number; readonly port: MessagePort } | { readonly kind: 'stop' };

/** From a worker to the main thread. */
export type Report =
  | { readonly kind: 'ready' | 'stopped' }
  | { readonly kind: 'connected'; readonly id: number }
  | {
      readonly kind: 'log';
      readonly level: keyof Logger;
      readonly message: string;
      readonly fields: LogFields | undefined;
    };
