import type { Pipeline, Question, Side, Step } from './case.ts';
import { Dice } from '../../examples/src/dice.ts';
import { families } from './families.ts';

export interface GenerateOptions {
  readonly seed: number;
  readonly perFamily: number;
  readonly steps: number;
  /** Only the families whose name matches. */
  readonly only?: RegExp;
}

/** Random pipelines and inputs, the same for the same options. */
export function generate({ seed, perFamily, steps, only }: GenerateOptions): Question[] {
  const dice = new Dice(seed);
  return Object.entries(families)
    .filter(([family]) => only?.test(family) ?? true)
    .flatMap(([family, pipelineOf]) =>
      Array.from({ length: perFamily }, (_, index) => {
        const pipeline = pipelineOf(dice);
        const input = 'join' in pipeline ? twoInputs(dice, steps) : oneInput(dice, pipeline, steps);
        return { name: `${family}-${seed}-${index}`, ...pipeline, steps: input };
      }),
    );
}

function oneInput(dice: Dice, pipeline: Pipeline, length: number): Step[] {
  const byClock = 'window' in pipeline && 'time' in pipeline.window;
  // Only plain windows and timeouts also get times before 1970.
  const plain = !('trigger' in pipeline || 'evictor' in pipeline);
  const keys = ['a', 'b', 'c'].slice(0, dice.int(1, 3));
  let time = plain ? dice.pick(30, 30, -25) : 30;
  let watermark = -Infinity;
  let clock = 105;
  const steps: Step[] = byClock ? [['clock', clock]] : [];
  while (steps.length < length) {
    if (dice.int(1, 100) > 30) {
      time += dice.pick(0, 1, 1, 2, 3, dice.int(0, 12));
      steps.push(['record', dice.pick(...keys), time - delay(dice), dice.int(1, 99)]);
    } else if (byClock) {
      steps.push(['clock', (clock += 10 * dice.int(1, 3))]);
    } else {
      const next = time - dice.int(0, 5);
      if (next > watermark) steps.push(['watermark', (watermark = next)]);
    }
  }
  if (byClock) steps.push(['clock', clock + 200]);
  return [...steps, ['end']];
}

/** Many records fall on or beside the join's watermark, and now and then one input ends early. */
function twoInputs(dice: Dice, length: number): Step[] {
  const keys = ['a', 'b'].slice(0, dice.int(1, 2));
  const watermarks = { left: -Infinity, right: -Infinity };
  let open: Side[] = dice.pick(['left', 'right'], ['right', 'left']);
  let time = dice.pick(30, 30, -15);
  const steps: Step[] = [];
  while (steps.length < length) {
    const side = dice.pick(...open);
    const roll = dice.int(1, 100);
    if (roll > 35) {
      time += dice.pick(0, 0, 1, 1, 2, dice.int(0, 8));
      const joint = Math.min(watermarks.left, watermarks.right);
      const close = Number.isFinite(joint) && dice.int(1, 4) === 1;
      const timestamp = close ? joint + dice.int(-1, 1) : time - delay(dice);
      // The step's index is the value, so that a result shows which records it joins.
      steps.push(['record', dice.pick(...keys), timestamp, steps.length, side]);
    } else if (roll <= 3 && open.length === 2 && steps.length > length / 2) {
      open = open.filter((other) => other !== side);
      watermarks[side] = Infinity;
      steps.push(['end', side]);
    } else {
      const next = time - dice.int(0, 5);
      if (next > watermarks[side]) steps.push(['watermark', (watermarks[side] = next), side]);
    }
  }
  return [...steps, ...open.map((side): Step => ['end', side])];
}

function delay(dice: Dice): number {
  return dice.pick(0, 0, 0, dice.int(0, 6), dice.int(0, 25));
}
