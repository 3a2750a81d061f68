import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WatermarkGate } from './watermark-gate.ts';

test('the output only rises, follows the slowest active input, and is infinite only when all have finished', () => {
  const moves = fc.array(
    fc.tuple(fc.nat(2), fc.constantFrom(1, 2, 3, 5, 8, 'idle', 'idle', 'active', 'finish')),
    { maxLength: 30, size: 'max' },
  );
  const property = (list) => {
    const inputs = [0, 1, 2].map(() => ({ time: -Infinity, idle: false }));
    const out = { time: -Infinity, idle: false };
    const gate = new WatermarkGate(3, {
      watermark(time) {
        expect(time).toBeGreaterThan(out.time);
        Object.assign(out, { time, idle: false });
      },
      signal: ({ idle }) => (out.idle = idle),
    });
    for (const [index, move] of list) {
      const [input, before] = [inputs[index], out.time];
      if (input.time === Infinity) continue;
      if (move === 'idle' || move === 'active') gate.setIdle(index, (input.idle = move === 'idle'));
      else {
        Object.assign(input, {
          time: move === 'finish' ? Infinity : Math.max(input.time, 0) + move,
          idle: false,
        });
        gate.advance(index, input.time);
      }
      const timesOf = (idle) =>
        inputs.filter((each) => each.idle === idle && each.time < Infinity).map(({ time }) => time);
      const idle = timesOf(false).length === 0 && timesOf(true).length > 0;
      expect(out).toEqual({
        idle,
        time: Math.max(before, idle ? Math.max(...timesOf(true)) : Math.min(...timesOf(false))),
      });
    }
  };
  fc.assert(fc.property(moves, property));
});
