import fc from 'fast-check';
import { pipe } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { keyBy, outputTag, processingTime, processKeyed } from 'millrace';
import { testPipeline } from 'millrace/testing';

const byLetter = () => keyBy((value) => value[0]);
const keyed = (process) => testPipeline(pipe(byLetter(), processKeyed(process)));
const keysIn = ({ runtime }) => runtime.explain().at(-1).keys;
const counting = { state: () => 0, onRecord: (_value, context) => [++context.state] };

/** Each record is a key and a function, which is called with the context. Timers emit their key and time. */
function scripted(more = {}) {
  const fired = (time, { key }) => [`${key}@${time}`];
  return keyed({
    onRecord: ([, act], context) => void act(context),
    onEventTime: fired,
    onProcessingTime: fired,
    ...more,
  });
}

describe('state', () => {
  test('is each key’s own, even where every key is handed the same start', () => {
    const start = { seen: [] };
    const pipeline = keyed({
      state: () => start,
      onRecord: (value, { state }) => (state.seen.push(value), [state.seen]),
    });
    expect(pipeline.record('a1').record('b1').restart().record('a2').output).toEqual([
      ['a1'],
      ['b1'],
      ['a1', 'a2'],
    ]);
  });

  test('starts afresh after clearState, which frees the key', () => {
    const pipeline = keyed({
      ...counting,
      onRecord: (value, context) => (value === 'a!' ? context.clearState() : [++context.state]),
    });
    expect(keysIn(pipeline.record('a').record('a').record('a!'))).toBe(0);
    expect(pipeline.record('a').output).toEqual([1, 2, 1]);
  });

  test.each([0, '', false, null])('may be %o', (value) => {
    const pipeline = keyed({
      state: () => 'fresh',
      onRecord: (_value, context) => [context.state, void (context.state = value)].slice(0, 1),
    });
    expect(pipeline.record('a').restart().record('a').output).toEqual(['fresh', value]);
  });

  test('is one for all records where there is no keyBy', () => {
    expect(testPipeline(processKeyed(counting)).record('a').record('b').output).toEqual([1, 2]);
  });
});

describe('outputs', () => {
  test('of a generator are each as they were when yielded', () => {
    function* onRecord(_value, { state }) {
      yield state;
      state.n++;
      yield state;
    }
    const { records } = keyed({ state: () => ({ n: 0 }), onRecord }).record('a', 7);
    expect(records).toEqual([0, 1].map((n) => ({ kind: 'record', key: 'a', timestamp: 7, value: { n } })));
  });

  test('stay as they were where the state is the record itself', () => {
    const pipeline = keyed({
      onRecord(value, context) {
        if (context.state) context.state[1]++;
        else context.state = value;
        return [context.state];
      },
    });
    pipeline.record(['a', 1]).record(['a', 1]);
    expect(pipeline.output).toEqual([
      ['a', 1],
      ['a', 2],
    ]);
  });

  test('to a tag stay apart from the others, and are copies too', () => {
    const tag = outputTag('seen');
    const pipeline = keyed({
      state: () => [],
      onRecord: (value, { state, output }) => (state.push(value), output(tag, state), [value]),
    });
    expect(pipeline.record('a1').record('a2').output).toEqual(['a1', 'a2']);
    expect(pipeline.sideOutput(outputTag('seen'))).toEqual([['a1'], ['a1', 'a2']]);
  });

  test.each([
    [() => ({ total: 1 }), /onRecord returned \{"total":1\}. Return the outputs as an array/],
    [() => 'text', /onRecord returned "text"/],
    [async () => [], /asynchronous.*mapAsync/],
  ])('in any other form fail clearly (%#)', (onRecord, message) => {
    expect(() => keyed({ onRecord }).record('a')).toThrow(message);
  });
});

describe.each([
  ['event', 'registerEventTimer', 'deleteEventTimer', (pipeline, time) => pipeline.watermark(time)],
  [
    'processing',
    'registerProcessingTimer',
    'deleteProcessingTimer',
    (pipeline, time, from = 0) => pipeline.advanceClock(time - from),
  ],
])('%s timers', (_name, register, remove, moveTo) => {
  const at = (key, ...times) => [key, (context) => times.forEach((time) => context[register](time))];

  test('fire once each, in order of time across keys, also after a restart', () => {
    const pipeline = scripted()
      .record(at('a', 30, 10, 10))
      .record(at('b', 20, 10))
      .restart();
    expect(moveTo(pipeline, 9).output).toEqual([]);
    expect(moveTo(pipeline, 30, 9).output).toEqual(['a@10', 'b@10', 'b@20', 'a@30']);
    expect(keysIn(pipeline)).toBe(0);
  });

  test('can be deleted, for one key only', () => {
    const pipeline = scripted()
      .record(at('a', 10, 20))
      .record(at('b', 10));
    pipeline.record(['a', (context) => [10, 15].forEach((time) => context[remove](time))]);
    expect(moveTo(pipeline, 50).output).toEqual(['b@10', 'a@20']);
  });

  test('outlive clearState', () => {
    expect(
      moveTo(
        scripted()
          .record(at('a', 10))
          .record(['a', (context) => context.clearState()]),
        10,
      ).output,
    ).toEqual(['a@10']);
  });

  test('set in the past fire when time next moves', () => {
    expect(moveTo(moveTo(scripted(), 50).record(at('a', 10)), 51, 50).output).toEqual(['a@10']);
  });

  test.each([NaN, undefined, '5s'])('cannot be set for %o', (time) => {
    expect(() => scripted().record(at('a', time))).toThrow(/key "a": a timer was set for/);
  });

  test('need a callback', () => {
    const pipeline = scripted({ onEventTime: undefined, onProcessingTime: undefined }).record(at('a', 1));
    expect(() => moveTo(pipeline, 1)).toThrow(/there is no on\w+Time to call/);
  });
});

describe('completion', () => {
  test('fires the event timers that are left, and drops the processing timers', () => {
    const pipeline = scripted().record([
      'a',
      (context) => (context.registerEventTimer(1e9), context.registerProcessingTimer(5)),
    ]);
    expect(pipeline.complete().advanceClock(10).output).toEqual(['a@1000000000']);
  });

  test.each([10, 0, -10])('is not held up by a timer that keeps setting another %i ms later', (step) => {
    const pipeline = scripted({
      onEventTime: (time, context) => (context.registerEventTimer(time + step), [time]),
    });
    pipeline.record(['a', (context) => context.registerEventTimer(5)]).complete();
    expect(pipeline.output.length).toBeLessThan(20);
    expect(pipeline.warnings).toEqual([expect.stringMatching(/kept setting event timers/)]);
  });

  test('lets a timer that is pushed back to the last record’s deadline get there', () => {
    const pipeline = keyed({
      onRecord(_value, context) {
        if (context.state === undefined) context.registerEventTimer(context.timestamp + 100);
        context.state = context.timestamp + 100;
      },
      onEventTime: (time, context) =>
        time < context.state ? context.registerEventTimer(time + 1) : ['silent'],
    });
    expect(pipeline.record('a', 0).record('a', 90).complete().output).toEqual(['silent']);
  });
});

test('an event timer’s output has the timer’s time, and a processing timer’s is not late', () => {
  const pipeline = scripted().record(
    ['a', (context) => (context.registerEventTimer(40), context.registerProcessingTimer(5))],
    7,
  );
  expect(
    pipeline
      .watermark(100)
      .advanceClock(5)
      .records.map(({ timestamp }) => timestamp),
  ).toEqual([40, 101]);
});

test('a timer that sets itself again for the same time fails, rather than hangs', () => {
  const pipeline = scripted({ onEventTime: (time, context) => context.registerEventTimer(time) });
  pipeline.record(['a', (context) => context.registerEventTimer(5)]);
  expect(() => pipeline.watermark(5)).toThrow(/key "a": timers keep being set for 5/);
});

describe('ttl', () => {
  test('forgets a key when the watermark is that far past its latest record', () => {
    const pipeline = keyed({ ...counting, ttl: 100 })
      .record('a', 50)
      .record('a', 10)
      .record('b', 60)
      .restart();
    expect(keysIn(pipeline.advanceClock('1h').watermark(149))).toBe(2);
    expect(keysIn(pipeline.watermark(150))).toBe(1);
    expect(pipeline.record('a', 151).record('b', 151).watermark(250).record('b', 251).output).toEqual([
      1, 2, 1, 1, 2, 3,
    ]);
  });

  test('goes by the clock in processing time', () => {
    const pipeline = testPipeline(
      pipe(processingTime(), byLetter(), processKeyed({ ...counting, ttl: 100 })),
    );
    pipeline
      .record('a')
      .advanceClock(99)
      .record('a')
      .restart()
      .advanceClock(99)
      .record('a')
      .advanceClock(100);
    expect(keysIn(pipeline)).toBe(0);
    expect(pipeline.record('a').output).toEqual([1, 2, 3, 1]);
  });

  test('takes the key’s later timers with it', () => {
    const pipeline = scripted({ ttl: 100 });
    pipeline.record(['a', (context) => [100, 101].forEach(context.registerEventTimer)], 0);
    expect(pipeline.complete().output).toEqual(['a@100']);
  });
});

test('state, timers and ttl follow a plain model, however they are mixed with snapshots and restarts', () => {
  const actions = fc.constantFrom(
    'change',
    'change',
    'change',
    'assign',
    'clear',
    'timer',
    'time',
    'snapshot',
    'restart',
  );
  const moves = fc.array(fc.tuple(actions, fc.constantFrom('a', 'b')), { maxLength: 40, size: 'max' });
  function act(action, context) {
    if (action === 'change') context.state.n++;
    if (action === 'assign') context.state = { n: context.state.n + 10 };
    if (action === 'clear') context.clearState();
    if (action === 'timer') context.registerEventTimer(context.timestamp + 1);
  }
  const property = (list, ttl) => {
    const pipeline = keyed({
      state: { n: 0 },
      onRecord: ([, action], context) => act(action, context),
      onEventTime: (_time, context) => act('assign', context),
      ttl,
    });
    const model = new Map();
    let now = 0;
    for (const [action, key] of list) {
      if (action === 'snapshot') pipeline.runtime.snapshot();
      else if (action === 'restart') pipeline.restart();
      else if (action === 'time') {
        pipeline.watermark(++now);
        for (const [id, held] of model) {
          if (held.timer === now) Object.assign(held, { timer: undefined, n: (held.n ?? 0) + 10 });
          if (held.last + ttl <= now) model.delete(id);
        }
      } else {
        pipeline.record([key, action], now);
        const held = { ...model.get(key), last: now };
        if (action === 'timer') held.timer = now + 1;
        else held.n = action === 'clear' ? undefined : (held.n ?? 0) + (action === 'change' ? 1 : 10);
        if (held.n === undefined && held.timer === undefined) model.delete(key);
        else model.set(key, held);
      }
      const found = ['a', 'b'].map((id) => pipeline.runtime.stateOf('processKeyed#1', id)?.n);
      expect([found, keysIn(pipeline)]).toEqual([['a', 'b'].map((id) => model.get(id)?.n), model.size]);
    }
  };
  fc.assert(fc.property(moves, fc.constantFrom(undefined, 2), property), { numRuns: 60 });
});
