export { toPrometheus } from './to-prometheus.ts';
