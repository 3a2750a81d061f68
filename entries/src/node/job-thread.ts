/** The entry of a worker thread: one node of a job. */
import { startNode } from '#actors';
import { PortTransport, serveThread } from '#transports/threads';
import { loadJob } from './load-job.ts';

export interface JobThreadData {
  readonly id: string;
  readonly module: string;
}

await serveThread(async ({ id, module }: JobThreadData, logger) => {
  const { job, container } = await loadJob(new URL(module));
  const transport = new PortTransport();
  const node = await startNode(job, { id, transport, container, logger });
  return {
    connect: (port) => transport.connect(port),
    async stop() {
      await node.close();
      await transport.close();
    },
  };
});
