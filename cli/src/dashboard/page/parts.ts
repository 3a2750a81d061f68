import { html, svg, type Child } from './dom.ts';

export interface Column<Row> {
  readonly name: string;
  readonly cell: (row: Row) => Child;
  readonly isNumber?: boolean;
}

const SERIES_COLOURS = 6;

/** The class that gives a stage its colour, in the graph and in the charts. */
export const seriesClass = (stage: number): string => `series-${stage % SERIES_COLOURS}`;

export function heading(level: 'h2' | 'h3', title: string, aside: string): Element {
  return html('div', { class: 'heading' }, html(level, {}, title), html('p', {}, aside));
}

export function card(title: string, options: { aside?: string; class?: string }, ...body: Child[]): Element {
  const attributes = { class: `card ${options.class ?? ''}`, 'aria-label': title };
  return html('section', attributes, heading('h2', title, options.aside ?? ''), ...body);
}

export const empty = (text: string): Element => html('p', { class: 'empty' }, text);

export const badge = (state: string): Element => html('span', { class: `state ${state}` }, state);

/** It takes the focus, so that a keyboard can scroll it. */
export function scroller(label: string, content: Element): Element {
  return html('div', { class: 'scroll', tabindex: 0, role: 'group', 'aria-label': label }, content);
}

export function table<Row>(label: string, columns: readonly Column<Row>[], rows: readonly Row[]): Element {
  const align = (column: Column<Row>) => ({ class: column.isNumber ? 'number' : undefined });
  const head = html(
    'tr',
    {},
    ...columns.map((column) => html('th', { scope: 'col', ...align(column) }, column.name)),
  );
  const body = rows.map((row) =>
    html('tr', {}, ...columns.map((column) => html('td', align(column), column.cell(row)))),
  );
  return scroller(label, html('table', {}, html('thead', {}, head), html('tbody', {}, ...body)));
}

/** A bar and a percentage, for a share from 0 to 1. */
export function share(value: number, tone: string): Element {
  const percent = `${Math.round(value * 100)}%`;
  const bar = svg('svg', { 'aria-hidden': 'true' }, svg('rect', { width: percent, height: '100%' }));
  return html('span', { class: `share ${tone}` }, bar, percent);
}
