export { DEFAULT_DASHBOARD_PORT, serveDashboard } from './dashboard-server.ts';
export { jsonLogger } from './json-logger.ts';
export { serveMetrics } from './metrics-server.ts';
export type { ListenOptions, Monitor, Watched } from './monitor.ts';
