import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { test } from 'vitest';
import * as timeline from './timeline.ts';

/** Runs of times, so that a timeline grows past one leaf and whole leaves empty again. */
const runs = fc.array(
  fc.record({
    adds: fc.boolean(),
    from: fc.integer({ min: -150, max: 150 }),
    step: fc.constantFrom(-3, -1, 1, 2),
    count: fc.nat(200),
  }),
  { maxLength: 8 },
);

test('a timeline is a sorted map, at any size and in any order of changes', () => {
  const property = (list) => {
    const line = [];
    const model = new Map();
    for (const [index, { adds, from, step, count }] of list.entries()) {
      const [copy, before] = [timeline.copy(line, (value) => value), timeline.entries(line)];
      for (let time = from, left = count; left > 0; time += step, left--) {
        if (adds) timeline.set(line, time, model.set(time, [index]).get(time));
        else timeline.remove(line, (model.delete(time), time));
      }
      deepStrictEqual(timeline.entries(copy), before);

      const sorted = [...model].sort(([a], [b]) => a - b);
      const times = sorted.map(([time]) => time);
      deepStrictEqual(
        [timeline.entries(line), timeline.size(line), timeline.first(line), line.length === 0],
        [sorted, model.size, times[0], model.size === 0],
      );
      for (const at of [-Infinity, from - 1, from, from + 63, from + 64, from + step * count, Infinity]) {
        deepStrictEqual(
          [
            timeline.get(line, at),
            timeline.has(line, at),
            timeline.atOrAfter(line, at),
            timeline.atOrBefore(line, at),
            timeline.entries(line, at, at + 70),
          ],
          [
            model.get(at),
            model.has(at),
            times.find((time) => time >= at),
            times.findLast((time) => time <= at),
            sorted.filter(([time]) => time >= at && time <= at + 70),
          ],
        );
      }
    }
  };
  fc.assert(fc.property(runs, property), { numRuns: 60 });
});
