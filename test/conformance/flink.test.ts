import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { familyOf, parseCases } from './case.ts';
import { differences } from './compare.ts';
import { replay } from './replay.ts';
import { meetsSessionLoss } from './session-loss.ts';
import { storedCases } from './stored.ts';

const cases = storedCases();

describe.each([...new Set(cases.map(familyOf))])('%s cases recorded on Flink', (family) => {
  const members = cases.filter((recorded) => familyOf(recorded) === family);

  it.each([
    ['straight through', false],
    ['when rebuilt from a snapshot after every step', true],
  ])('give the same results %s', (_, restoring) => {
    for (const recorded of members) {
      expect(differences(recorded, replay(recorded, { restoring })), recorded.name).toEqual([]);
    }
  });
});

it('keeps the records that Flink loses when a window equals a grown session', () => {
  const [recorded] = parseCases(readFileSync(new URL('session-loss.jsonl', import.meta.url), 'utf8'));
  expect(meetsSessionLoss(recorded!)).toBe(true);
  expect(recorded!.expected).toMatchObject([{ start: 0, end: 2, count: 1, sum: 4 }]);
  expect(replay(recorded!).expected).toMatchObject([{ start: 0, end: 2, count: 3, sum: 8 }]);
});

describe('the comparison', () => {
  const recorded = cases.find(({ expected }) => expected.length > 0)!;
  const [first, ...rest] = recorded.expected;

  it.each([
    ['missing', rest],
    ['repeated', [first!, first!, ...rest]],
    ['a step too late', [{ ...first!, step: first!.step + 1 }, ...rest]],
  ])('notices a result that is %s', (_, expected) => {
    expect(differences(recorded, { expected, late: recorded.late })).not.toEqual([]);
  });
});
