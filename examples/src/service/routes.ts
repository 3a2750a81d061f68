import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Latencies, Latency } from './latencies.ts';
import { parseTimings } from './timings.ts';

const MAX_BODY_BYTES = 2 ** 20;
/** A listener that leaves this much unread is cut off, so that it cannot fill the memory. */
const MAX_UNREAD_BYTES = 8 * 2 ** 20;

export function routesFor(latencies: Latencies): RequestListener {
  return (request, response) => {
    answer(latencies, request, response).catch((error: unknown) => {
      // Most often the client has hung up in the middle of its body.
      console.error(String(error));
      response.destroy();
    });
  };
}

async function answer(
  latencies: Latencies,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  const only = searchParams.get('route') ?? undefined;
  if (!latencies.isOpen) return refuseWhileStopping(response);
  switch (`${request.method} ${pathname}`) {
    case 'POST /events':
      return takeEvents(latencies, request, response);
    case 'GET /windows':
      return reply(response, 200, (await latencies.open(only)).map(rowOf));
    case 'GET /results':
      return streamResults(latencies, only, response);
    case 'GET /explain':
      return reply(response, 200, latencies.explain());
    default:
      return reply(response, 404, { error: 'Try POST /events, or GET /windows, /results or /explain.' });
  }
}

async function takeEvents(
  latencies: Latencies,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!request.headers['content-type']?.toLowerCase().startsWith('application/json')) {
    return reply(response, 415, { error: 'Send the header "content-type: application/json".' });
  }
  const body = await readBody(request);
  if (body === undefined) return reply(response, 413, { error: 'Send at most 1 MiB in one request.' });
  let timings;
  try {
    timings = parseTimings(body, Date.now());
  } catch (error) {
    return reply(response, 400, { error: (error as Error).message });
  }
  // The signal to stop may have come while the body was being read.
  if (!latencies.isOpen) return refuseWhileStopping(response);
  for (const timing of timings) latencies.add(timing);
  reply(response, 202, { accepted: timings.length });
}

/** Gives nothing for a body over the limit, which is read to its end and not kept. */
async function readBody(request: AsyncIterable<Buffer>): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) if ((size += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  return size > MAX_BODY_BYTES ? undefined : new TextDecoder().decode(Buffer.concat(chunks));
}

function streamResults(latencies: Latencies, only: string | undefined, response: ServerResponse): void {
  response
    .writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' })
    .flushHeaders();
  const subscription = latencies.closed$.subscribe({
    next(latency) {
      if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
      else if (only === undefined || only === latency.key)
        response.write(`data: ${JSON.stringify(rowOf(latency))}\n\n`);
    },
    complete: () => response.end(),
  });
  response.on('close', () => subscription.unsubscribe());
}

function rowOf({ key, window, value }: Latency): object {
  return { route: key, start: new Date(window.start), end: new Date(window.end), ...value };
}

function refuseWhileStopping(response: ServerResponse): void {
  reply(response, 503, { error: 'The service is stopping. Try again when it is back.' });
}

function reply(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
}
