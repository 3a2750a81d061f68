import { html, svg } from './dom.ts';
import * as format from './format.ts';
import { card, empty, seriesClass } from './parts.ts';
import type { Sample } from './update.ts';

interface Series {
  readonly name: string;
  readonly class: string;
  /** One for each sample. The line has a gap where a value is not finite. */
  readonly values: readonly number[];
}

interface Chart {
  readonly title: string;
  readonly aside: string;
  readonly series: readonly Series[];
  readonly fromZero: boolean;
  readonly label: (value: number, range: number) => string;
  /** Shown when there is nothing to draw. */
  readonly otherwise: string;
}

const DAY_MS = 86_400_000;

export function charts(history: readonly Sample[]): Element[] {
  const perStage = (read: (watermark: number, now: number) => number): Series[] =>
    (history.at(-1)?.stages ?? []).map((_, id) => ({
      name: `stage ${id}`,
      class: seriesClass(id),
      values: history.map(({ stages, time }) => read(stages[id]?.watermark ?? NaN, time)),
    }));
  const rates = history.map((sample) => sample.recordsPerSecond);
  return [
    chart(history, {
      title: 'Throughput',
      aside: 'records a second',
      series: [{ name: 'all sources', class: seriesClass(0), values: rates }],
      fromZero: true,
      label: format.short,
      otherwise: 'No figures yet.',
    }),
    chart(history, {
      title: 'Watermarks',
      aside: 'event time',
      series: perStage((watermark) => watermark),
      fromZero: false,
      label: (time, range) =>
        (format.isDate(time) ? (range > DAY_MS ? format.day : format.clock) : format.count)(time),
      otherwise: 'No watermark yet.',
    }),
    chart(history, {
      title: 'Lag',
      aside: 'the clock minus the watermark',
      series: perStage((watermark, now) => (format.isDate(watermark) ? now - watermark : NaN)),
      fromZero: true,
      label: format.duration,
      otherwise: 'Lag needs a watermark that is a date.',
    }),
  ];
}

function chart(
  history: readonly Sample[],
  { title, aside, series, fromZero, label, otherwise }: Chart,
): Element {
  const drawn = series.filter(({ values }) => values.some(Number.isFinite));
  if (drawn.length === 0) return card(title, { aside, class: 'third' }, empty(otherwise));

  const values = drawn.flatMap((line) => line.values).filter(Number.isFinite);
  const low = values.reduce((a, b) => Math.min(a, b), fromZero ? 0 : Infinity);
  const highest = values.reduce((a, b) => Math.max(a, b), low + 1);
  const high = fromZero ? roundedUp(highest) : highest;
  const [start, end] = [history[0]!.time, history.at(-1)!.time];
  const x = (time: number) => ((100 * (time - start)) / Math.max(1, end - start)).toFixed(2);
  const y = (value: number) => ((100 * (high - value)) / (high - low)).toFixed(2);

  const failures = [...new Set(history.map(({ failedAt }) => failedAt ?? -Infinity))].filter(
    (at) => at >= start,
  );
  const pathOf = (line: Series) =>
    line.values.map((value, index) => {
      if (!Number.isFinite(value)) return '';
      const point = `${x(history[index]!.time)} ${y(value)}`;
      return Number.isFinite(line.values[index - 1]) ? `L${point}` : `M${point}h0`;
    });
  const description = `${title}, between ${label(low, high - low)} and ${label(high, high - low)}`;
  const plot = svg(
    'svg',
    { viewBox: '0 0 100 100', preserveAspectRatio: 'none', role: 'img', 'aria-label': description },
    svg('path', { class: 'grid', d: 'M0 0h100M0 50h100M0 100h100' }),
    ...failures.map((at) => svg('path', { class: 'failed', d: `M${x(at)} 0v100` })),
    ...drawn.map((line) => svg('path', { class: line.class, d: pathOf(line).join('') })),
  );
  const legend = [...drawn, ...(failures.length > 0 ? [{ name: 'failure', class: 'failed' }] : [])];
  const yLabels = [high, (high + low) / 2, low].map((value) => label(value, high - low));
  const body = [
    axis('y-axis', yLabels),
    plot,
    axis('x-axis', [start, end].map(format.clock)),
    html('ul', { class: 'legend' }, ...legend.map((line) => html('li', { class: line.class }, line.name))),
  ];
  return card(title, { aside, class: 'third' }, html('div', { class: 'chart' }, ...body));
}

/** A round number at or above `value`, so that the scale does not shift with every sample. */
function roundedUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 3, 4, 6, 8].find((step) => step * power >= value) ?? 10);
}

function axis(name: string, labels: readonly string[]): Element {
  return html('div', { class: name, 'aria-hidden': 'true' }, ...labels.map((text) => html('span', {}, text)));
}
