// Random inputs for a keyed pipeline, and the means to play them.
import fc from 'fast-check';
import { pipe } from 'rxjs';
import { keyBy } from 'millrace';
import { testPipeline } from 'millrace/testing';

/**
 * Steps around a time that drifts forward from `origin` by up to `stride`. Records fall up to `spread` either side
 * of it, so some are early, some late and some too late.
 */
export function scripts({ stride = 6, spread = 20, maxLength = 60 } = {}) {
  const move = fc.oneof(
    {
      weight: 12,
      arbitrary: fc.record({
        kind: fc.constant('record'),
        key: fc.constantFrom('a', 'a', 'b', 'c'),
        offset: fc.integer({ min: -spread, max: spread }),
        n: fc.integer({ min: -5, max: 5 }),
      }),
    },
    {
      weight: 5,
      arbitrary: fc.record({ kind: fc.constant('time'), by: fc.integer({ min: 1, max: stride }) }),
    },
    {
      weight: 1,
      arbitrary: fc.record({ kind: fc.constant('time'), by: fc.integer({ min: 1, max: 10 * stride }) }),
    },
    { weight: 1, arbitrary: fc.record({ kind: fc.constant('restart') }) },
  );
  const origins = fc.constantFrom(0, -50, 1_700_000_000_000);
  return fc.tuple(origins, fc.array(move, { maxLength, size: 'max' })).map(([origin, moves]) => {
    let time = origin;
    const steps = moves.map((each, id) => {
      if (each.kind === 'time') return { kind: 'time', by: each.by, to: (time += each.by) };
      if (each.kind === 'restart') return each;
      const timestamp = time + each.offset;
      return { kind: 'record', timestamp, value: { key: each.key, n: each.n, id, tags: [id] } };
    });
    return { origin, steps };
  });
}

export const byKey = () => keyBy((value) => value.key);

/** A pipeline under test that is keyed by `key`, with its clock at the script's origin. */
export function keyedTest(operators, { origin }) {
  return testPipeline(pipe(byKey(), ...operators), { now: origin });
}

/** Time moves on both clocks, so one script serves windows of either kind. */
export function take(test, step) {
  if (step.kind === 'record') test.record(step.value, step.timestamp);
  else if (step.kind === 'time') test.advanceClock(step.by).watermark(step.to);
  else test.restart();
}

export const withoutRestarts = ({ origin, steps }) => ({
  origin,
  steps: steps.filter(({ kind }) => kind !== 'restart'),
});

/** How many keys and windows the operators of a runtime hold. */
export function held(runtime) {
  const all = runtime.explain();
  return {
    keys: all.reduce((sum, { keys }) => sum + keys, 0),
    openWindows: all.reduce((sum, { openWindows }) => sum + openWindows, 0),
  };
}

export const NOTHING = { keys: 0, openWindows: 0 };
