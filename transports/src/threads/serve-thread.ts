import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import type { LogFields, Logger } from '#core';
import type { Order, Report } from './protocol.ts';

export interface ThreadService {
  connect?(port: MessagePort): Promise<void>;
  stop(): Promise<void>;
}

/** The body of a worker that a `Thread` has started. What it logs goes to the main thread's logger. */
export async function serveThread<Data>(
  start: (data: Data, logger: Logger) => Promise<ThreadService>,
): Promise<void> {
  const parent = parentPort!;
  const report = (message: Report): void => parent.postMessage(message);
  const log = (level: keyof Logger) => (message: string, fields?: LogFields) =>
    report({ kind: 'log', level, message, fields });
  const logger = { debug: log('debug'), info: log('info'), warn: log('warn'), error: log('error') };
  const service = await start(workerData as Data, logger);

  async function obey(order: Order): Promise<void> {
    if (order.kind === 'connect') {
      await service.connect?.(order.port);
      return report({ kind: 'connected', id: order.id });
    }
    await service.stop();
    // A worker's output passes through the main thread, and what has not yet would end with the worker.
    await Promise.all(
      [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))),
    );
    report({ kind: 'stopped' });
  }

  // A rejection ends the thread, which is how the main thread learns of it.
  parent.on('message', (order: Order) => void obey(order));
  report({ kind: 'ready' });
}
