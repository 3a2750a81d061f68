// An HTTP service that keeps latency figures for each route, and carries them across a restart.
//
//   npm run service -- [--port 8080] [--state service.snapshot] [--window 10s]
//   curl -N localhost:8080/results
//   curl localhost:8080/events -H 'content-type: application/json' -d '{"route": "/cart", "ms": 42}'
//   curl 'localhost:8080/windows?route=/cart'
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { Latencies } from './latencies.ts';
import { routesFor } from './routes.ts';
import { loadSnapshot, saveSnapshot } from './state-file.ts';

async function main(): Promise<void> {
  const { values: flags } = parseArgs({
    options: {
      port: { type: 'string', default: '8080' },
      state: { type: 'string', default: 'service.snapshot' },
      window: { type: 'string', default: '10s' },
    },
  });
  const restore = await loadSnapshot(flags.state);
  const latencies = new Latencies(flags.window, restore);
  const server = createServer(routesFor(latencies));
  const stopping = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  try {
    const port = await Promise.race([latencies.failure, listen(server, flags.port)]);
    console.log(`Listening on http://127.0.0.1:${port}${restore ? `, resumed from ${flags.state}` : ''}`);

    await Promise.race([latencies.failure, stopping]);
    // From here on events are refused, so every event that was accepted is in the snapshot.
    await saveSnapshot(flags.state, latencies.suspend());
    console.log(`Saved the open windows to ${flags.state}`);
  } finally {
    latencies.close();
    server.close();
    server.closeAllConnections();
  }
}

async function listen(server: Server, port: string): Promise<number> {
  try {
    await once(server.listen(Number(port), '127.0.0.1'), 'listening');
  } catch (cause) {
    throw new Error(`Cannot listen on port ${port}; choose another with --port. ${String(cause)}`, { cause });
  }
  return (server.address() as AddressInfo).port;
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
