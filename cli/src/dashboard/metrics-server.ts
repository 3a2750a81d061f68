import { toPrometheus } from '#actors/prometheus';
import { listen, send, type Route } from './http.ts';
import type { ListenOptions, Monitor, Watched } from './monitor.ts';

/** Serves `/metrics` for Prometheus, and `/healthz` for a liveness probe. */
export async function serveMetrics(options: ListenOptions): Promise<Monitor> {
  let job: Watched | undefined;
  const metrics: Route = (response) =>
    send(response, 200, toPrometheus(job?.metrics() ?? []), 'text/plain; version=0.0.4');
  const health: Route = (response) => {
    // A job that is restarting is healthy: a probe that killed it would only get in the way of its recovery.
    const status = job?.metrics().status ?? 'starting';
    const code = status === 'failed' || status === 'cancelled' ? 503 : 200;
    send(response, code, `${JSON.stringify({ status })}\n`, 'application/json');
  };
  const routes = new Map<string, Route>([
    ['/', (response) => send(response, 200, 'millrace serves /metrics and /healthz here.\n')],
    ['/metrics', metrics],
    ['/healthz', health],
  ]);
  const server = await listen({ name: 'The metrics server', flag: '--metrics', routes }, options);
  return { ...server, watch: (watched) => (job = watched) };
}
