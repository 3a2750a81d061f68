import { describe, KEY_GROUPS, type SplitsContext } from '#core';
import { MAX_SPLITS } from '../channels/origin.ts';
import type { SavedSource } from '../checkpoints/format.ts';
import { asConnector, refusal } from '../failure.ts';
import { labelOf } from '../plan/describe.ts';
import { sourceStagesOf, type Plan, type Stage, type Step } from '../plan/plan.ts';
import type { AssignedSplit, Assignment } from '../wire/messages.ts';

type FoundSplit = Omit<AssignedSplit, 'number'>;

/** The splits of each source's stage, with their saved progress. */
export async function findSplits(
  plan: Plan,
  saved: readonly SavedSource[],
  context: Omit<SplitsContext, 'saved'>,
): Promise<Map<Stage, AssignedSplit[]>> {
  const found = new Map<Stage, AssignedSplit[]>();
  let count = 0;
  for (const step of plan.steps.filter(({ source }) => source)) {
    const splits = await splitsOf(step, saved.find(({ id }) => id === step.id)?.splits ?? [], context);
    found.set(
      step.stage,
      splits.map((split) => ({ ...split, number: count++ })),
    );
  }
  if (count > MAX_SPLITS) {
    throw refusal(
      `The job's sources have ${count} splits, and the limit is ${MAX_SPLITS}. Read fewer, larger ones.`,
    );
  }
  return found;
}

async function splitsOf(
  step: Step,
  saved: SavedSource['splits'],
  context: Omit<SplitsContext, 'saved'>,
): Promise<FoundSplit[]> {
  const source = step.source!;
  const name = labelOf(step);
  // Its watermark has gone to the end of time, so whatever it would find now would be late.
  if (saved.length > 0 && saved.every(({ finished }) => finished))
    return saved.map((split) => ({ ...split, unit: '' }));

  const listed = await asConnector(
    source.name,
    () => source.splits?.({ ...context, saved }) ?? [{ id: '0' }],
  );
  // The stages after it still need somebody to tell them that the input has ended.
  if (listed.length === 0)
    return [{ id: '', label: name, unit: '', position: undefined, finished: true, items: 0 }];

  const progress = new Map(saved.map((split) => [split.id, split]));
  const seen = new Set<string>();
  return listed.map(({ id, label, unit = 'record', details, start }) => {
    if (seen.has(id)) throw refusal(`${name} has two splits with the id ${describe(id)}. Give each its own.`);
    seen.add(id);
    const { position = start, finished = false, items = 0 } = progress.get(id) ?? {};
    label ??= listed.length === 1 ? name : `${name}, split ${id}`;
    return { id, label, unit, details, position, finished, items };
  });
}

export function parallelismOn(nodes: readonly string[], asked: number | undefined): number {
  return asked ?? Math.max(1, Math.min(nodes.length, KEY_GROUPS));
}

/** Deals each stage's subtasks out to the nodes. */
export function place(
  plan: Plan,
  splits: ReadonlyMap<Stage, readonly AssignedSplit[]>,
  nodes: readonly string[],
  parallelism: number,
): Assignment[][] {
  const nodeAt = (turn: number): string => nodes[turn % nodes.length]!;
  return plan.stages.map((stage) => {
    const own = splits.get(stage);
    if (own) return own.map((split) => ({ node: nodeAt(split.number), split, spent: split.finished }));
    const spent = sourceStagesOf(stage).every((source) =>
      splits.get(source)!.every(({ finished }) => finished),
    );
    const length = stage.spread === 'keys' ? parallelism : 1;
    return Array.from({ length }, (_, index) => ({ node: nodeAt(index), split: undefined, spent }));
  });
}
