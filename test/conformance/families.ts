import type {
  EvictorSpec,
  JoinWindowSpec,
  Pipeline,
  TriggerSpec,
  WindowPipeline,
  WindowSpec,
} from './case.ts';
import type { Dice } from '../../examples/src/dice.ts';

function tumbling(dice: Dice): JoinWindowSpec {
  const size = dice.int(2, 15);
  return { type: 'tumbling', size, offset: dice.maybe(40, dice.int(1 - size, size - 1)) };
}

function sliding(dice: Dice): JoinWindowSpec {
  const slide = dice.int(1, 9);
  return {
    type: 'sliding',
    size: dice.int(2, 20),
    slide,
    offset: dice.maybe(40, dice.int(1 - slide, slide - 1)),
  };
}

const aligned = (dice: Dice): JoinWindowSpec => dice.pick(tumbling, sliding)(dice);
const fixedSession = (dice: Dice): JoinWindowSpec => ({ type: 'session', gap: dice.int(1, 9) });
const session = (dice: Dice): WindowSpec =>
  dice.pick<WindowSpec>(fixedSession(dice), { type: 'dynamicSession', unit: dice.int(1, 4) });

// Bounds are multiples of 10 and the clock stops only at ...5, so that a case does not depend on
// whether a timer for T runs at T or at T + 1.
const byClock = (dice: Dice): WindowSpec =>
  dice.pick<WindowSpec>(
    { type: 'tumbling', size: 10 * dice.int(2, 6), offset: dice.maybe(30, 10), time: 'processing' },
    { type: 'sliding', size: 10 * dice.int(2, 6), slide: 10 * dice.int(1, 4), time: 'processing' },
    { type: 'session', gap: 10 * dice.int(1, 4), time: 'processing' },
  );

type TriggerMaker = (dice: Dice) => TriggerSpec;
const count: TriggerMaker = (dice) => ({ type: 'count', count: dice.int(1, 4) });
const delta: TriggerMaker = (dice) => ({ type: 'delta', threshold: dice.int(10, 50) });
const onTime: TriggerMaker = () => ({ type: 'eventTime' });
const continuous: TriggerMaker = (dice) => ({ type: 'continuousEventTime', interval: dice.int(2, 7) });
const onClock: TriggerMaker = () => ({ type: 'processingTime' });
const ticking: TriggerMaker = (dice) => ({ type: 'continuousProcessingTime', interval: 10 * dice.int(1, 2) });

function oneTrigger(dice: Dice, ...makers: TriggerMaker[]): TriggerSpec {
  const of = dice.pick(...makers)(dice);
  return dice.pick<TriggerSpec>(of, of, { type: 'purging', of });
}

const timeEvictor = (dice: Dice): EvictorSpec => ({
  type: 'time',
  keep: dice.int(1, 8),
  after: dice.maybe(30, true),
});
const anyEvictor = (dice: Dice): EvictorSpec =>
  dice.pick<EvictorSpec>(
    timeEvictor(dice),
    { type: 'count', count: dice.int(1, 3), after: dice.maybe(30, true) },
    { type: 'delta', threshold: dice.int(10, 60), after: dice.maybe(30, true) },
  );

type Parts = Omit<WindowPipeline, 'function'>;
const windowed = (dice: Dice, parts: Parts): WindowPipeline => ({
  ...parts,
  function: dice.pick('aggregate', 'process'),
});
const lenient = (dice: Dice, parts: Parts): WindowPipeline =>
  windowed(dice, { ...parts, allowedLateness: dice.maybe(50, dice.int(1, 15)) });

/** Each kind of pipeline that is compared with Flink, and how to make a random one. */
export const families: Record<string, (dice: Dice) => Pipeline> = {
  tumbling: (dice) => lenient(dice, { window: tumbling(dice) }),
  sliding: (dice) => lenient(dice, { window: sliding(dice) }),
  session: (dice) => lenient(dice, { window: session(dice) }),
  trigger: (dice) =>
    lenient(dice, { window: aligned(dice), trigger: oneTrigger(dice, count, delta, continuous, onTime) }),
  'session-trigger': (dice) =>
    lenient(dice, { window: session(dice), trigger: oneTrigger(dice, count, continuous, onTime) }),
  'custom-trigger': (dice) => lenient(dice, { window: aligned(dice), trigger: { type: 'custom' } }),
  // Flink leaves the order of a merged session's records open, so sessions get only the time evictor.
  evictor: (dice) =>
    lenient(dice, {
      ...(dice.int(1, 3) === 1
        ? { window: session(dice), evictor: timeEvictor(dice) }
        : { window: aligned(dice), evictor: anyEvictor(dice) }),
      trigger: dice.maybe(50, oneTrigger(dice, count)),
    }),
  global: (dice) =>
    windowed(dice, {
      window: { type: 'global' },
      trigger: oneTrigger(dice, count, delta),
      evictor: dice.maybe(60, anyEvictor(dice)),
    }),
  count: (dice) =>
    windowed(dice, {
      window: { type: 'count', size: dice.int(1, 5), slide: dice.maybe(60, dice.int(1, 5)) },
    }),
  processing: (dice) =>
    windowed(dice, {
      window: byClock(dice),
      trigger: dice.maybe(40, oneTrigger(dice, onClock, count, ticking)),
    }),
  timeout: (dice) => ({ timeout: { after: dice.int(1, 10), reset: dice.pick(true, false) } }),
  'interval-join': (dice) => {
    const lower = dice.pick(0, dice.int(-10, 0), dice.int(-10, 5));
    return {
      join: { type: 'interval', lower, upper: lower + dice.pick(0, dice.int(1, 6), dice.int(4, 16)) },
    };
  },
  'window-join': (dice) => ({
    join: { type: 'window', window: dice.pick(tumbling, sliding, fixedSession)(dice) },
  }),
  'co-group': (dice) => ({
    join: { type: 'coGroup', window: dice.pick(tumbling, sliding, fixedSession)(dice) },
  }),
};
