import type { WorkloadName } from '../harness/events.ts';

export interface Setup {
  readonly workload: WorkloadName | 'costly';
  readonly records: number;
  readonly output: string;
}

const ROUNDS = 10_000;

/** Some microseconds of arithmetic, as scoring or parsing a record would take. */
export function costlyScore(value: number): number {
  let x = value + 1;
  for (let round = 0; round < ROUNDS; round++) {
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
  }
  return x & 0xff;
}
