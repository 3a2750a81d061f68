import type { Manifest, SavedSink, SavedSource, SplitProgress } from '../checkpoints/format.ts';
import type { Plan } from '../plan/plan.ts';
import type { AssignedSplit, Assignment, SubtaskCheckpoint } from '../wire/messages.ts';

type Stages = readonly (readonly Assignment[])[];

/** Each split where `progressOf` says, or else where it was deployed. */
export function savedSources(
  plan: Plan,
  stages: Stages,
  progressOf?: (stage: number, index: number) => SplitProgress,
): SavedSource[] {
  return plan.steps
    .filter(({ source }) => source)
    .map(({ id, givenId, stage }) => ({
      id,
      named: givenId !== undefined,
      splits: stages[stage.index]!.map((assignment, index) => {
        const split = assignment.split as AssignedSplit;
        const { position, finished, items } = progressOf?.(stage.index, index) ?? split;
        return { id: split.id, label: split.label, position, finished, items };
      }),
    }));
}

/** Puts the subtasks' shares of a checkpoint together. */
export function assemble(
  plan: Plan,
  stages: Stages,
  unordered: readonly SubtaskCheckpoint[],
  standing: readonly SavedSink[],
): Pick<Manifest, 'operators' | 'sources' | 'sinks'> {
  const shares = unordered.toSorted((a, b) => a.stage - b.stage || a.index - b.index);
  const byStage = stages.map((_, stage) => shares.filter((share) => share.stage === stage));
  const pieces = shares.flatMap((share) => share.pieces);
  const outputs = shares.flatMap((share) => share.outputs);
  return {
    operators: plan.steps.flatMap(({ signature }) =>
      signature
        ? [
            {
              signature,
              pieces: pieces.filter(({ operator }) => operator === signature.id).map(({ piece }) => piece),
            },
          ]
        : [],
    ),
    sources: savedSources(plan, stages, (stage, index) => byStage[stage]![index]!.progress!),
    sinks: standing.map((sink) => {
      const own = outputs.filter((output) => output.sink === sink.id);
      const pendingBytes = own.reduce((sum, { bytes }) => sum + bytes, 0);
      return { ...sink, pending: own.flatMap(({ blobs }) => blobs), pendingBytes };
    }),
  };
}
