import { readdir, readFile } from 'node:fs/promises';
import { DOCUMENT, ICON } from './document.ts';
import { Feed } from './feed.ts';
import { listen, send, type Route } from './http.ts';
import type { ListenOptions, Monitor } from './monitor.ts';
import { STYLES } from './styles.ts';

export const DEFAULT_DASHBOARD_PORT = 8081;

/** The page's modules as tsc compiled them. Run from source, the command takes them from the last build. */
const MODULES = new URL(
  import.meta.url.endsWith('.ts') ? '../../../dist/cli/src/dashboard/page/' : './page/',
  import.meta.url,
);

/** Serves a read-only page that shows what a job is doing. */
export async function serveDashboard(options: Partial<ListenOptions> = {}): Promise<Monitor> {
  const feed = new Feed();
  const routes = new Map<string, Route>([
    ['/', file(DOCUMENT, 'text/html')],
    ['/styles.css', file(STYLES, 'text/css')],
    ['/icon.svg', file(ICON, 'image/svg+xml')],
    ['/updates', (response, request) => feed.join(response, request)],
  ]);
  // Everything is read now, so no request ever names a file.
  for (const name of await readdir(MODULES)) {
    if (!name.endsWith('.js')) continue;
    routes.set(`/page/${name}`, file(await readFile(new URL(name, MODULES), 'utf8'), 'text/javascript'));
  }
  const port = options.port ?? DEFAULT_DASHBOARD_PORT;
  const server = await listen({ name: 'The dashboard', flag: '--ui', routes }, { ...options, port });
  return {
    url: server.url,
    watch: (job) => feed.watch(job),
    close() {
      feed.close();
      return server.close();
    },
  };
}

function file(body: string, type: string): Route {
  return (response) => send(response, 200, body, type);
}
