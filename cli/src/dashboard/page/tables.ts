import type { CheckpointInfo, JobExplanation, JobMetrics, SubtaskMetrics } from '#actors';
import { html } from './dom.ts';
import * as format from './format.ts';
import { badge, card, empty, share, table, type Column } from './parts.ts';

type SubtaskRow = SubtaskMetrics & { readonly stage: number };

/** Every subtask of a keyed stage fits. A source can have more, one for each split. */
const MAX_ROWS_PER_STAGE = 128;
const SHOWN_CHECKPOINTS = 8;

/** Shown in full on hover, since a long one is cut. */
const name = (text: string): Element => html('span', { title: text }, text);

export function subtasks({ stages, time }: JobMetrics): Element {
  const rows = stages.flatMap((stage) =>
    stage.subtasks
      .toSorted((a, b) => Number(a.state === 'finished') - Number(b.state === 'finished'))
      .slice(0, MAX_ROWS_PER_STAGE)
      .sort((a, b) => a.index - b.index)
      .map((subtask) => ({ ...subtask, stage: stage.id })),
  );
  if (rows.length === 0) return card('Subtasks', {}, empty('None has been started yet.'));
  const columns: Column<SubtaskRow>[] = [
    {
      name: 'Subtask',
      cell: (row) => name(`${row.stage}.${row.index}${row.split ? ` · ${row.split}` : ''}`),
    },
    {
      name: 'State',
      cell: (row) => html('span', {}, badge(row.state), ...(row.idle ? [badge('idle')] : [])),
    },
    { name: 'Node', cell: (row) => name(row.node) },
    { name: 'Backpressure', cell: (row) => share(row.backpressure, 'warning') },
    { name: 'Busy', cell: (row) => share(row.busy, 'series-0') },
    { name: 'Rate', isNumber: true, cell: (row) => format.rate(row.recordsPerSecond) },
    { name: 'In', isNumber: true, cell: (row) => format.count(row.recordsIn) },
    { name: 'Out', isNumber: true, cell: (row) => format.count(row.recordsOut) },
    { name: 'Late', isNumber: true, cell: (row) => format.count(row.lateRecords) },
    { name: 'Skipped', isNumber: true, cell: (row) => format.count(row.skippedRecords) },
    { name: 'Watermark', isNumber: true, cell: (row) => format.watermark(row.watermark) },
    { name: 'Lag', isNumber: true, cell: (row) => format.lag(time, row.watermark) },
  ];
  const total = stages.reduce((sum, stage) => sum + stage.subtasks.length, 0);
  const aside =
    rows.length < total
      ? `${rows.length} of ${format.count(total)} are shown`
      : 'Counts start with the attempt';
  return card('Subtasks', { aside }, table('The subtasks', columns, rows));
}

const CHECKPOINT_COLUMNS: readonly Column<CheckpointInfo>[] = [
  { name: 'Id', cell: (row) => String(row.id) },
  { name: 'Completed', cell: (row) => format.clock(row.completedAt) },
  { name: 'Duration', isNumber: true, cell: (row) => format.duration(row.durationMs) },
  { name: 'Written', isNumber: true, cell: (row) => format.bytes(row.bytes) },
  { name: 'Size', isNumber: true, cell: (row) => format.bytes(row.totalBytes) },
];

export function checkpoints({ checkpoints: all }: JobMetrics): Element {
  if (!all.enabled) {
    return card(
      'Checkpoints',
      { class: 'half' },
      empty('Off, so any failure ends the job. Add --checkpoints DIR.'),
    );
  }
  const facts = [
    ...(all.inProgress ? ['one under way'] : []),
    `${format.count(all.completed)} completed`,
    `${format.count(all.failed)} failed`,
    ...(all.restoredFrom === undefined ? [] : [`restored from ${all.restoredFrom}`]),
  ];
  const rows = all.recent.slice(-SHOWN_CHECKPOINTS).reverse();
  return card(
    'Checkpoints',
    { aside: facts.join(' · '), class: 'half' },
    rows.length === 0
      ? empty('None has completed yet.')
      : table('The latest checkpoints', CHECKPOINT_COLUMNS, rows),
  );
}

export function explanations(rows: readonly JobExplanation[]): Element {
  const items = rows.map(({ id, summary }) =>
    summary.startsWith(id)
      ? html('li', {}, html('code', {}, id), summary.slice(id.length))
      : html('li', {}, summary),
  );
  return card(
    'What the operators wait for',
    { aside: 'explain()', class: 'half' },
    items.length === 0
      ? empty('No operator has reported yet.')
      : html('ul', { class: 'explanations' }, ...items),
  );
}
