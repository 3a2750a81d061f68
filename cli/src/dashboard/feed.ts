import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Subscription } from 'rxjs';
import type { JobExplanation, JobMetrics } from '#actors';
import { send } from './http.ts';
import type { Watched } from './monitor.ts';
import { encodeUpdate, sampleOf, withSamples, type Sample } from './page/update.ts';

const SAMPLE_EVERY_MS = 950;
/** `explain()` visits every key, so it gets at most one part in this many of the job's time. */
const EXPLAIN_SHARE = 200;
const MAX_VIEWERS = 64;
/** A viewer with this much unread is cut off. Its page reconnects, and is sent the history anew. */
const MAX_UNREAD_BYTES = 8 * 2 ** 20;

/** Keeps a job's recent history, and streams it to the open pages as server-sent events. */
export class Feed {
  private readonly viewers = new Set<ServerResponse>();
  private history: readonly Sample[] = [];
  private job: Watched | undefined;
  private latest: JobMetrics | undefined;
  private subscription: Subscription | undefined;
  private explanations: readonly JobExplanation[] = [];
  private nextExplainAt = -Infinity;

  watch(job: Watched): void {
    this.subscription?.unsubscribe();
    this.job = job;
    this.subscription = job.metrics$.subscribe((metrics) => {
      const sinceMs = Math.abs(metrics.time - (this.latest?.time ?? -Infinity));
      if (sinceMs >= SAMPLE_EVERY_MS || metrics.status !== this.latest?.status) this.publish(metrics);
    });
  }

  join(response: ServerResponse, request: IncomingMessage): void {
    if (this.viewers.size >= MAX_VIEWERS) {
      return send(response, 503, `The dashboard is open in ${MAX_VIEWERS} pages, which is its limit.\n`);
    }
    response.writeHead(200, {
      'content-type': 'text/event-stream',
      connection: 'close',
      'x-accel-buffering': 'no',
    });
    if (request.method === 'HEAD') return void response.end();
    response.write('retry: 2000\n\n');
    if (this.latest) response.write(this.event(this.latest, this.history));
    this.viewers.add(response.on('close', () => this.viewers.delete(response)));
  }

  /** The pages get the job's last word first, so that they show how it ended. */
  close(): void {
    this.subscription?.unsubscribe();
    if (this.job) this.publish(this.job.metrics());
    for (const viewer of this.viewers) viewer.end();
    this.viewers.clear();
  }

  private publish(metrics: JobMetrics): void {
    const samples = [sampleOf(metrics)];
    if (metrics.status !== this.latest?.status) this.nextExplainAt = -Infinity;
    this.latest = metrics;
    this.history = withSamples(this.history, samples);
    if (this.viewers.size === 0) return;
    const event = this.event(metrics, samples);
    for (const viewer of this.viewers) {
      if (viewer.writableLength > MAX_UNREAD_BYTES) viewer.destroy();
      else viewer.write(event);
    }
  }

  private event(metrics: JobMetrics, samples: readonly Sample[]): string {
    return `data: ${encodeUpdate({ metrics, explanations: this.explain(), samples })}\n\n`;
  }

  private explain(): readonly JobExplanation[] {
    const startedAt = performance.now();
    if (this.job && startedAt >= this.nextExplainAt) {
      this.explanations = this.job.explain();
      this.nextExplainAt = startedAt + EXPLAIN_SHARE * (performance.now() - startedAt);
    }
    return this.explanations;
  }
}
