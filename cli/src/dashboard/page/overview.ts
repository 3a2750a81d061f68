import type { JobMetrics, JobStatus } from '#actors';
import { html } from './dom.ts';
import * as format from './format.ts';
import { card } from './parts.ts';

const ENDED: readonly JobStatus[] = ['finished', 'stopped', 'cancelled', 'failed'];

export function header(metrics: JobMetrics, connected: boolean): Element {
  const facts = [
    `up ${format.duration(metrics.time - metrics.startedAt)}`,
    `attempt ${metrics.attempt}`,
    `parallelism ${metrics.parallelism}`,
    format.plural(metrics.nodes.length, 'node'),
    'times in UTC',
  ];
  const tone = connected || ENDED.includes(metrics.status) ? metrics.status : 'idle';
  return html(
    'header',
    {},
    html('img', { src: 'icon.svg', alt: 'millrace', width: 28, height: 28 }),
    html('h1', {}, metrics.job),
    html('span', { class: `state ${tone}`, role: 'status' }, tone === 'idle' ? 'unknown' : metrics.status),
    html('p', {}, facts.join(' · ')),
  );
}

/** A notice with nothing to say keeps its place, so that the sections below keep their focus when it appears. */
const absent = (): Element => html('section', { hidden: '' });

export function connectionNotice(metrics: JobMetrics, connected: boolean): Element {
  if (connected) return absent();
  const hasEnded = ENDED.includes(metrics.status);
  return card(
    hasEnded ? 'The job has ended' : 'The connection is lost',
    { class: `notice ${hasEnded ? 'idle' : 'warning'}` },
    html(
      'p',
      {},
      `These figures are from ${format.clock(metrics.time)}. The page carries on when the job is back.`,
    ),
  );
}

export function failureNotice({ lastFailure, status, attempt, time }: JobMetrics): Element {
  if (!lastFailure) return absent();
  const hasRecovered = attempt > lastFailure.attempt && (status === 'running' || status === 'finished');
  const facts = [
    `${format.clock(lastFailure.time)}, ${format.duration(Math.max(0, time - lastFailure.time))} ago`,
    `attempt ${lastFailure.attempt}${lastFailure.node === undefined ? '' : ` on ${lastFailure.node}`}`,
    ...(hasRecovered ? ['recovered'] : []),
  ];
  return card(
    'Last failure',
    { aside: facts.join(' · '), class: `notice ${hasRecovered ? 'warning' : 'failed'}` },
    html('pre', { tabindex: 0 }, lastFailure.message),
  );
}

export function figures(metrics: JobMetrics): Element {
  const { lateRecords, skippedRecords, restarts, time, watermark } = metrics;
  const warning = (value: number) => (value > 0 ? 'warning' : undefined);
  return html(
    'dl',
    { class: 'figures' },
    figure('Records in', format.short(metrics.recordsIn), format.rate(metrics.recordsPerSecond)),
    figure('Records out', format.short(metrics.recordsOut), 'handed to sinks'),
    format.isDate(watermark)
      ? figure('Watermark lag', format.lag(time, watermark), format.watermark(watermark))
      : figure('Watermark', format.watermark(watermark), 'in event time'),
    figure('Late records', format.count(lateRecords), 'missed their window', warning(lateRecords)),
    figure('Skipped records', format.count(skippedRecords), 'were invalid', warning(skippedRecords)),
    figure('Restarts', format.count(restarts), 'after a failure', warning(restarts)),
  );
}

function figure(name: string, value: string, detail: string, tone?: string): Element {
  const body = html('dd', {}, html('b', { class: tone }, value), html('small', {}, detail));
  return html('div', { class: 'card' }, html('dt', {}, name), body);
}
