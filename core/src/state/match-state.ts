import { describe, SnapshotError } from '../errors.ts';
import type { Identity } from '../graph/identity.ts';
import type { RestoredState, StateSignature } from './saved.ts';

export type StateMatch = Pick<RestoredState, 'convert'>;

/**
 * Decides which saved state goes to which operator, before anything runs. The answer has an entry for each
 * id whose state is to be restored. Keyed state that fits no operator is an error, unless `dropState` lists it.
 */
export function matchState(
  saved: readonly StateSignature[],
  identities: Iterable<Identity> | ReadonlyMap<unknown, Identity>,
  dropState: readonly string[] = [],
): Map<string, StateMatch> {
  const all = [...('get' in identities ? identities.values() : identities)];
  const current = new Map(
    all.filter(({ signature }) => signature).map((identity) => [identity.id, identity]),
  );
  const signatures = [...current.values()].map(({ signature }) => signature!);
  const unnamed = (list: readonly StateSignature[], role: StateSignature['role']): string =>
    list
      .filter((each) => each.role === role && !each.named && !dropState.includes(each.id))
      .filter(({ id }) => !current.get(id)?.signature?.named)
      .map(({ id }) => id)
      .join(', ');

  const matches = new Map<string, StateMatch>();
  for (const old of saved.filter(({ id }) => !dropState.includes(id))) {
    const identity = current.get(old.id);
    const [before, now] = [unnamed(saved, old.role), unnamed(signatures, old.role)];
    const mayHaveMoved = !identity?.signature?.named && before !== now;
    if (old.role === 'progress') {
      if (identity?.signature?.layout === old.layout && !mayHaveMoved) matches.set(old.id, {});
    } else if (!identity) {
      const candidates = signatures.filter(({ role }) => role === 'keyed').map(({ id }) => id);
      throw stateFitsNoOperator(old.id, candidates);
    } else if (mayHaveMoved) {
      throw new SnapshotError(
        `The state of ${old.id} was saved with the unnamed operators [${before}], and now there are [${now}], so it ` +
          `might reach the wrong one. Add named('${old.id}') after its operator, or ${orDrop(old.id)}`,
      );
    } else {
      matches.set(old.id, matchOperator(old, identity));
    }
  }
  return matches;
}

/** Checks saved state against the operator that has its id. */
export function matchOperator(old: StateSignature, { signature, migrate }: Identity): StateMatch {
  const { id, kind, layout, version } = signature!;
  const refuse = (change: string, fix: string): SnapshotError =>
    new SnapshotError(`The state of ${describe(id)} was saved ${change}. ${fix}, or ${orDrop(id)}`);
  if (old.kind !== kind)
    throw refuse(`by ${old.kind}, and that name now belongs to ${kind}`, 'Use another name');
  if (old.layout === layout && old.version === version) return {};
  if (old.version > version) {
    throw refuse(
      `at version ${old.version}, and the operator has the older version ${version}`,
      'Run the newer code',
    );
  }
  if (migrate) return { convert: (state, key) => migrate(state as never, old.version, key as never) };
  const change =
    old.layout === layout
      ? `at version ${old.version}, and the operator has version ${version}`
      : `for ${old.layout}, and the operator now has ${layout}`;
  throw refuse(change, `Convert it with named(${describe(id)}, { version, migrate })`);
}

export function stateFitsNoOperator(id: string, candidates: readonly string[]): SnapshotError {
  const unseen =
    candidates.length === 0
      ? ' If it is there, check that withRuntime comes after it, and that it has not moved into defer.'
      : '';
  return new SnapshotError(
    `The saved state of ${describe(id)} fits no operator (the pipeline has: ${candidates.join(', ') || 'none with state'}). ` +
      `Add named(${describe(id)}) after the operator that should have it, or ${orDrop(id)}${unseen}`,
  );
}

function orDrop(id: string): string {
  return `discard it with dropState: [${describe(id)}].`;
}
