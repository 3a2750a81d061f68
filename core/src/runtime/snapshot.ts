import { Immer, type Draft } from 'immer';
import { hashKey, KEY_GROUPS } from '../key-group.ts';
import { keyId, type KeyId } from '../keys.ts';
import type { SavedKey, StateCut, StateHeader, StateSignature } from '../state/saved.ts';

declare const brand: unique symbol;

/** All state of a pipeline at one instant. It never changes. Apart from `meta`, its layout is private. */
export interface Snapshot<M = unknown> {
  /** What was passed to `runtime.snapshot({ meta })`. */
  readonly meta: M;
  readonly [brand]: true;
}

/** Whether the graph walk saw the operator and, if not, whether it appeared while subscribing or afterwards. */
export type Reach = 'visible' | 'hidden' | 'later';

/** Keys by key group, then by bucket. Small buckets keep the cost of a snapshot close to what changed. */
export type Groups = Readonly<Record<number, Readonly<Record<number, readonly SavedKey[]>>>>;

export interface SavedOperator {
  readonly signature: StateSignature;
  readonly reach: Reach;
  readonly header: StateHeader;
  readonly groups: Groups;
}

export interface SnapshotData {
  readonly meta: unknown;
  readonly operators: readonly SavedOperator[];
  /** Always `Infinity`. A structured clone keeps it. JSON does not, and would have damaged the state as well. */
  readonly intact: number;
}

const BUCKETS = KEY_GROUPS * 32;

let immer: Immer | undefined;

export function makeSnapshot<M>(operators: SavedOperator[], meta: M): Snapshot<M> {
  const data: SnapshotData = {
    meta,
    operators: Object.freeze(operators.map((each) => Object.freeze(each))),
    intact: Infinity,
  };
  return Object.freeze(data) as unknown as Snapshot<M>;
}

export function isSnapshot(value: unknown): value is SnapshotData {
  const data = value as Partial<SnapshotData> | null | undefined;
  return data?.intact === Infinity && Array.isArray(data.operators);
}

export function* keysIn(groups: Groups): Generator<SavedKey> {
  for (const group of Object.values(groups)) for (const bucket of Object.values(group)) yield* bucket;
}

/** Applies the changes of a cut. Groups and buckets that it does not touch are shared with `previous`. */
export function foldCut(previous: Groups, cut: Omit<StateCut, 'header'>): Groups {
  const changes = new Map<number, Map<KeyId, SavedKey | undefined>>();
  const note = (key: unknown, saved: SavedKey | undefined): void => {
    const bucket = hashKey(key) % BUCKETS;
    changes.set(
      bucket,
      (changes.get(bucket) ?? new Map<KeyId, SavedKey | undefined>()).set(keyId(key), saved),
    );
  };
  for (const key of cut.removed) note(key, undefined);
  for (const { key, state, order, eventDue, processingDue } of cut.changed) {
    note(key, { key, state, order, eventDue, processingDue });
  }

  const base = cut.full ? {} : previous;
  // An instance of our own, so that a host application's Immer settings neither matter nor change.
  return (immer ??= new Immer()).produce(base, (draft: Draft<Groups>) => {
    for (const [bucket, changed] of changes) {
      const [group, index] = [bucket % KEY_GROUPS, Math.floor(bucket / KEY_GROUPS)];
      const keys = (base as Groups)[group]?.[index]?.filter(({ key }) => !changed.has(keyId(key))) ?? [];
      for (const saved of changed.values()) if (saved) keys.push(saved);
      const buckets = (draft[group] ??= {});
      // Immer stops at what is frozen already. Left to itself it would freeze the users' own records.
      if (keys.length > 0) buckets[index] = Object.freeze(keys) as SavedKey[];
      else delete buckets[index];
      if (keys.length === 0 && Object.keys(buckets).length === 0) delete draft[group];
    }
  });
}
