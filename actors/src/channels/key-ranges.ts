import { KEY_GROUPS } from '#core';

/** The key groups from `from` up to, but not including, `to`. */
export interface KeyRange {
  readonly from: number;
  readonly to: number;
}

export function ownerOf(keyGroup: number, parallelism: number): number {
  return Math.floor((keyGroup * parallelism) / KEY_GROUPS);
}

export function rangeOf(subtask: number, parallelism: number): KeyRange {
  const startOf = (index: number): number => Math.ceil((index * KEY_GROUPS) / parallelism);
  return { from: startOf(subtask), to: startOf(subtask + 1) };
}
