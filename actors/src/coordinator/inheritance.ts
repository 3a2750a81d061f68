import { describe, matchState } from '#core';
import type { Manifest, SavedConnector } from '../checkpoints/format.ts';
import { messageOf, refusal } from '../failure.ts';
import { fingerprintOf } from '../plan/describe.ts';
import type { Plan, Step } from '../plan/plan.ts';

/** What a plan takes over from a checkpoint. */
export interface Inheritance extends Pick<Manifest, 'operators' | 'sources' | 'sinks'> {
  readonly dropState: readonly string[];
}

/** Throws, before anything is opened, if the checkpoint holds something that the plan has no place for. */
export function inherit(plan: Plan, manifest: Manifest | undefined, asked: readonly string[]): Inheritance {
  if (!manifest) return { operators: [], sources: [], sinks: [], dropState: [] };
  // State that was built after the drop must survive a restart with the same options.
  const done = manifest.fingerprint === fingerprintOf(plan) ? manifest.dropped : [];
  const dropState = asked.filter((id) => !done.includes(id));
  try {
    const signatures = manifest.operators.map(({ signature }) => signature);
    matchState(signatures, plan.identities, dropState);
  } catch (error) {
    throw refusal(messageOf(error), error);
  }
  const sources = plan.steps.filter(({ source }) => source);
  const sinks = plan.steps.filter(({ sink }) => sink?.delivery === 'afterCheckpoint');
  return {
    operators: manifest.operators,
    sources: matchConnectors('source', manifest.sources, sources, dropState),
    sinks: matchConnectors('sink', manifest.sinks, sinks, dropState),
    dropState,
  };
}

function matchConnectors<S extends SavedConnector>(
  role: string,
  saved: readonly S[],
  steps: readonly Step[],
  dropState: readonly string[],
): S[] {
  const kept = saved.filter(({ id }) => !dropState.includes(id));
  const stepOf = (id: string): Step | undefined => steps.find((step) => step.id === id);
  const unnamedBefore = kept.filter(({ id, named }) => !named && stepOf(id)?.givenId === undefined).length;
  const unnamedNow = steps.filter(
    ({ id, givenId }) => givenId === undefined && !dropState.includes(id),
  ).length;
  for (const { id } of kept) {
    const step = stepOf(id);
    const fix = `Give the ${role} that it belongs to { id: ${describe(id)} }, or discard it with dropState: [${describe(id)}].`;
    if (!step) throw refusal(`The saved position of ${describe(id)} fits no ${role} of the job. ${fix}`);
    if (step.givenId === undefined && unnamedBefore !== unnamedNow) {
      throw refusal(
        `The job had ${unnamedBefore} ${role}s without an id and now has ${unnamedNow}, so the saved position of ` +
          `${describe(id)} might reach the wrong one. ${fix}`,
      );
    }
  }
  return kept;
}
