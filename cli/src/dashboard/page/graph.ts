import type { StageMetrics } from '#actors';
import { html, patch, svg } from './dom.ts';
import * as format from './format.ts';
import { card, empty, heading, scroller, seriesClass, share } from './parts.ts';

const MAX_PIPS = 128;

/** Sorts stages into layers. Each comes just before the first stage that it feeds, which keeps arrows short. */
export function layersOf(stages: readonly StageMetrics[]): StageMetrics[][] {
  const depths: number[] = [];
  for (const { id, inputs } of stages)
    depths[id] = Math.max(-1, ...inputs.map((input) => depths[input]!)) + 1;
  for (const { id } of stages.toReversed()) {
    const readers = stages.filter(({ inputs }) => inputs.includes(id));
    if (readers.length > 0) depths[id] = Math.min(...readers.map((reader) => depths[reader.id]!)) - 1;
  }
  return Array.from({ length: Math.max(-1, ...depths) + 1 }, (_, depth) =>
    stages.filter(({ id }) => depths[id] === depth),
  );
}

export function graph(stages: readonly StageMetrics[]): Element {
  if (stages.length === 0) return card('Graph', {}, empty('The job has not been planned yet.'));
  const layers = layersOf(stages).map((layer) => html('div', { class: 'layer' }, ...layer.map(stageBox)));
  const edges = svg('svg', { class: 'edges', 'aria-hidden': 'true' });
  return card(
    'Graph',
    { aside: 'A square is a subtask, in the colour of its state' },
    scroller('The stages', html('div', { class: 'graph' }, edges, ...layers)),
  );
}

function stageBox({ id, operators, inputs, subtasks }: StageMetrics): Element {
  const perSecond = subtasks.reduce((sum, subtask) => sum + subtask.recordsPerSecond, 0);
  const pips = subtasks
    .slice(0, MAX_PIPS)
    .map(({ index, state, node }) =>
      html('i', { class: state, title: `${id}.${index}: ${state} on ${node}` }),
    );
  const worst = subtasks.reduce((most, subtask) => Math.max(most, subtask.backpressure), 0);
  const origin = inputs.length === 0 ? 'source' : `from stage ${[...new Set(inputs)].join(', ')}`;
  return html(
    'div',
    { class: `stage ${seriesClass(id)}`, id: `stage-${id}` },
    heading('h3', `Stage ${id}`, origin),
    html('ol', {}, ...operators.map((operator) => html('li', { title: operator }, operator))),
    html('div', { class: 'pips' }, ...pips, html('span', {}, format.rate(perSecond))),
    html('div', { class: 'pressure' }, 'backpressure', share(worst, 'warning')),
  );
}

/** Joins the boxes where the browser has put them: side by side, or on a phone one below the other. */
export function drawEdges(stages: readonly StageMetrics[]): void {
  const edges = document.querySelector('.edges');
  if (!edges) return;
  const origin = edges.getBoundingClientRect();
  const isStacked = getComputedStyle(edges.parentElement!).flexDirection === 'column';
  const boxOf = (id: number) => {
    const { x, y, width, height } = document.getElementById(`stage-${id}`)!.getBoundingClientRect();
    return new DOMRect(x - origin.x, y - origin.y, width, height);
  };
  const arrow = isStacked ? arrowDown : arrowRight;
  patch(
    edges,
    stages.flatMap(({ id, inputs }) =>
      inputs.map((input) => svg('path', { d: arrow(boxOf(input), boxOf(id)) })),
    ),
  );
}

function arrowRight(from: DOMRect, to: DOMRect): string {
  const [start, end] = [from.y + from.height / 2, to.y + to.height / 2];
  const bend = (from.right + to.left) / 2 - 4;
  return `M${from.right} ${start}C${bend} ${start} ${bend} ${end} ${to.left - 10} ${end}h8m-6-5 6 5-6 5`;
}

function arrowDown(from: DOMRect, to: DOMRect): string {
  const [start, end] = [from.x + from.width / 2, to.x + to.width / 2];
  const bend = (from.bottom + to.top) / 2 - 4;
  return `M${start} ${from.bottom}C${start} ${bend} ${end} ${bend} ${end} ${to.top - 10}v8m-5-6 5 6 5-6`;
}
