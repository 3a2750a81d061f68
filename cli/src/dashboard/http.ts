// What the dashboard and the metrics server share: where they listen, and whom they answer.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIP, type AddressInfo } from 'node:net';
import { CommandError, messageOf } from '../errors.ts';
import type { ListenOptions, Monitor } from './monitor.ts';

export type Route = (response: ServerResponse, request: IncomingMessage) => void;

export interface Site {
  /** Such as `'The dashboard'`. */
  readonly name: string;
  /** The flag that sets the port. */
  readonly flag: string;
  readonly routes: ReadonlyMap<string, Route>;
}

const LOOPBACK = '127.0.0.1';
const MAX_CONNECTIONS = 256;
/** How long answers that are under way may take once the server is closing. */
const CLOSE_GRACE_MS = 250;

const HEADERS = new Map([
  ['cache-control', 'no-store'],
  [
    'content-security-policy',
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  ],
  ['cross-origin-resource-policy', 'same-origin'],
  ['referrer-policy', 'no-referrer'],
  ['x-content-type-options', 'nosniff'],
]);

export function send(response: ServerResponse, status: number, body: string, type = 'text/plain'): void {
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
}

export async function listen(site: Site, options: ListenOptions): Promise<Omit<Monitor, 'watch'>> {
  // An empty host would mean every interface to Node.
  const host = options.host?.replace(/^\[(.*)\]$/, '$1') || LOOPBACK;
  const isAllowed = hostCheck(host, options.allowedHosts ?? []);
  const server = createServer((request, response) => {
    response.setHeaders(HEADERS);
    if (isAllowed(request.headers.host)) answer(site, request, response);
    else
      send(
        response,
        403,
        'This Host header is not allowed. Start the job with --allow-host NAME to allow it.\n',
      );
  });
  server.maxConnections = MAX_CONNECTIONS;
  try {
    await once(server.listen(options.port, host), 'listening');
  } catch (cause) {
    const reason = whyNot(cause, site.flag);
    throw new CommandError(`${site.name} cannot listen on ${bracketed(host)}:${options.port}: ${reason}`, {
      cause,
    });
  }
  // A connection that cannot be accepted (no file descriptors, say) must not end the job.
  server.on('error', () => {});
  const shownHost = host === '0.0.0.0' || host === '::' ? LOOPBACK : bracketed(host);
  return {
    url: `http://${shownHost}:${(server.address() as AddressInfo).port}`,
    async close() {
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(deadline);
    },
  };
}

function answer({ routes }: Site, request: IncomingMessage, response: ServerResponse): void {
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    return send(response.setHeader('allow', 'GET, HEAD'), 405, 'This server is read-only.\n');
  }
  const route = routes.get(request.url?.split('?')[0] ?? '');
  if (!route) return send(response, 404, 'There is no such page.\n');
  try {
    route(response, request);
  } catch (error) {
    if (response.headersSent) response.destroy();
    else send(response, 500, `${messageOf(error)}\n`);
  }
}

/**
 * A page on another site can point its own name at this machine, and then read the answers (DNS rebinding).
 * Its name shows in the Host header. An address cannot be rebound, so a server that is open to the network takes any.
 */
export function hostCheck(
  listensOn: string,
  allowed: readonly string[],
): (header: string | undefined) => boolean {
  if (allowed.includes('*')) return () => true;
  const names = new Set([listensOn, ...allowed].map(nameIn));
  const isOpen = !isLoopback(nameIn(listensOn));
  return (header) => {
    const name = nameIn(header ?? '');
    return name !== '' && (isLoopback(name) || names.has(name) || (isOpen && isIP(name) !== 0));
  };
}

function nameIn(authority: string): string {
  const name = isIP(authority) ? authority : authority.trim().replace(/:\d*$/, '');
  return name.replace(/^\[(.*)\]$/, '$1').toLowerCase();
}

function isLoopback(name: string): boolean {
  return name === 'localhost' || name === '::1' || (isIP(name) === 4 && name.startsWith('127.'));
}

function bracketed(host: string): string {
  return isIP(host) === 6 ? `[${host}]` : host;
}

function whyNot(error: unknown, flag: string): string {
  switch ((error as NodeJS.ErrnoException).code ?? '') {
    case 'EADDRINUSE':
      return `the port is already in use. Choose another with ${flag} PORT, or any free one with ${flag} 0.`;
    case 'EACCES':
      return `this user may not use that port. Choose one above 1023 with ${flag} PORT.`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return 'that is not an address of this machine. Give --host one that is, or 0.0.0.0 for all of them.';
    default:
      return messageOf(error);
  }
}
