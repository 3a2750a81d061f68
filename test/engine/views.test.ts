import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { defer, filter, NEVER, of, startWith, Subject, switchMap } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  agg,
  aggregate,
  allowedLateness,
  countWindow,
  createRuntime,
  eventTime,
  foldWindow,
  intervalJoin,
  keyBy,
  mapAsync,
  named,
  processingTime,
  processKeyed,
  record,
  sessionWindow,
  slidingWindow,
  trigger,
  triggers,
  tumblingWindow,
  union,
  watermark,
} from 'millrace';
import { keyedTest, scripts, take, withoutRestarts } from './scripts.support.ts';
import { counted, settle, watch } from './watch.support.ts';

const count = () => aggregate({ count: agg.count() });
const numbering = () =>
  processKeyed({ state: () => ({ n: 0 }), onRecord: (_value, { state }) => [++state.n] });

function live(...operators) {
  const input = new Subject();
  const seen = watch(input.pipe(keyBy(String), ...operators, named('live')));
  const send = (...elements) => (elements.forEach((element) => input.next(element)), settle());
  return Object.assign(seen, { input, send });
}

function updatesOf(stream) {
  const updates = [];
  const subscription = stream.subscribe({
    next: (update) => updates.push(update),
    error: (error) => updates.push(error),
  });
  return Object.defineProperty(updates, 'stop', { value: () => subscription.unsubscribe() });
}

const rowsOf = (rows) => rows.map((row) => [row.key, ...counted(row), row.timing]);

describe('results', () => {
  test('come at once, and then once for each burst of records', async () => {
    const { runtime, send } = live(tumblingWindow(10), count());
    const updates = updatesOf(runtime.results('live'));
    expect(updates).toEqual([[]]);
    await send(record('a', 1), record('b', 1), record('a', 11), record('a', 2));
    expect(updates.map(rowsOf)).toEqual([
      [],
      [
        ['a', 0, 10, 2, 'early'],
        ['a', 10, 20, 1, 'early'],
        ['b', 0, 10, 1, 'early'],
      ],
    ]);
    expect([updates[1], ...updates[1]].every(Object.isFrozen)).toBe(true);
  });

  test.each([
    ['numbers', count()],
    [
      'a Set, a Map, a Date and bytes',
      foldWindow(
        [new Set([[1]]), new Map([[1, {}]]), new Date(5), new Uint8Array(1)],
        (all) => (all[3][0]++, all),
      ),
    ],
  ])('keep the identity of unchanged rows that hold %s', async (_name, windowFunction) => {
    const { runtime, send } = live(tumblingWindow(10), windowFunction);
    const updates = updatesOf(runtime.results('live'));
    await send(record('a', 1), record('a', 11), record('b', 1));
    const before = structuredClone(updates[1]);
    await send(record('a', 12));
    expect(updates[2].map((row, index) => row === updates[1][index])).toEqual([true, false, true]);
    expect(updates[1]).toEqual(before);
  });

  test('stay silent when nothing that they show has changed', async () => {
    const { runtime, send } = live(tumblingWindow(10), aggregate({ kinds: agg.countDistinct() }));
    await send(record('a', 1));
    const updates = updatesOf(runtime.results('live'));
    await send(record('a', 2), watermark(5));
    expect(updates).toHaveLength(1);
  });

  test('show a window until its lateness has passed', async () => {
    const { runtime, send } = live(tumblingWindow(10), allowedLateness(5), count());
    const updates = updatesOf(runtime.results('live'));
    for (const element of [record('a', 1), watermark(9), watermark(13), watermark(14)]) await send(element);
    expect(updates.map(rowsOf)).toEqual([[], [['a', 0, 10, 1, 'early']], [['a', 0, 10, 1, 'onTime']], []]);
  });

  test.each([
    ['tumbling windows', [tumblingWindow(10), allowedLateness(7)]],
    ['sliding windows', [slidingWindow(12, 5), allowedLateness(7)]],
    ['deep sliding windows', [slidingWindow(40, 1), allowedLateness(3)]],
    ['sessions', [sessionWindow(4), allowedLateness(7)]],
    ['windows with a trigger', [tumblingWindow(10), allowedLateness(7), trigger(triggers.final())]],
    ['windows on the clock', [slidingWindow(12, 5, { time: 'processing' })]],
  ])(
    'of %s are always what a fresh look would give, and watching changes no output',
    async (_name, windows) => {
      const property = async (script) => {
        const [watched, plain] = [0, 1].map(() => keyedTest([...windows, count(), named('live')], script));
        const updates = updatesOf(watched.runtime.results('live'));
        updatesOf(watched.runtime.state$);
        for (const step of withoutRestarts(script).steps) {
          for (const pipeline of [watched, plain]) take(pipeline, step);
          await Promise.resolve();
          const fresh = ['a', 'b', 'c'].flatMap((key) => watched.runtime.stateOf('live', key) ?? []);
          deepStrictEqual(
            updates.at(-1).toSorted((a, b) => a.key.localeCompare(b.key)),
            fresh,
          );
        }
        deepStrictEqual(watched.complete().output, plain.complete().output);
      };
      await fc.assert(fc.asyncProperty(scripts({ maxLength: 30 }), property), { numRuns: 15 });
    },
  );

  test('can be subscribed to before the pipeline is, show restored windows, and empty when it is gone', async () => {
    const first = live(tumblingWindow(10), count());
    await first.send(record('a', 1));
    const runtime = createRuntime({ restore: first.runtime.snapshot() });
    const updates = updatesOf(runtime.results('live'));
    const second = watch(NEVER.pipe(tumblingWindow(10), count(), named('live')), { runtime });
    await settle();
    second.unsubscribe();
    await settle();
    expect(updates.map(rowsOf)).toEqual([[], [['a', 0, 10, 1, 'early']], []]);
  });

  test('are one observable for each id, whose subscribers get the same array', async () => {
    const { runtime, send } = live(tumblingWindow(10), count());
    expect(runtime.results('live')).toBe(runtime.results('live'));
    const first = updatesOf(runtime.results('live'));
    await send(record('a', 1));
    const second = updatesOf(runtime.results('live'));
    expect(second[0]).toBe(first[1]);
    first.stop();
    second.stop();
    await send(record('a', 2));
    expect(updatesOf(runtime.results('live')).map(rowsOf)).toEqual([[['a', 0, 10, 2, 'early']]]);
  });

  test('follow an operator that switchMap replaces', async () => {
    const sizes = new Subject();
    const windows = (size) =>
      NEVER.pipe(startWith(record('a', 1)), tumblingWindow(size), count(), named('live'));
    const { runtime } = watch(sizes.pipe(startWith(10), switchMap(windows)));
    const updates = updatesOf(runtime.results('live'));
    sizes.next(20);
    await settle();
    expect(updates.map((rows) => rows.map(counted))).toEqual([[[0, 10, 1]], [[0, 20, 1]]]);
  });

  test('fail for an unknown id, and for an operator with no windows', () => {
    const { runtime } = live(numbering());
    expect(updatesOf(runtime.results('life'))[0].message).toBe(
      'results: no operator is called "life". There are: live.',
    );
    expect(updatesOf(runtime.results('live'))[0].message).toMatch(/Use stateOf/);
  });
});

describe('state$', () => {
  const numberAfter = (restore) =>
    watch(of(record('a', 1)).pipe(keyBy(String), numbering(), named('live')), { restore }).values[0];

  test('gives a snapshot at once, one for each burst, and a last one at completion', async () => {
    const { runtime, send, input } = live(numbering());
    const updates = updatesOf(runtime.state$);
    await send(record('a', 1), record('a', 2));
    await send();
    await send(record('a', 3));
    input.next(record('a', 4));
    input.complete();
    expect(updates.map(numberAfter)).toEqual([1, 3, 4, 5]);
  });

  test('copies no state while it is unobserved', async () => {
    const states = new Set();
    const { runtime, send } = live(
      processKeyed({ state: () => ({}), onRecord: (_value, { state }) => void states.add(state) }),
    );
    for (let bursts = 0; bursts < 3; bursts++) await send(record('a', 1));
    expect(states.size).toBe(1);
    updatesOf(runtime.state$).stop();
    for (let bursts = 0; bursts < 3; bursts++) await send(record('a', 1));
    expect(states.size).toBe(2);
  });

  test('waits for the calls of mapAsync, and then catches up', async () => {
    let answer;
    const { runtime, send } = live(
      numbering(),
      mapAsync(() => new Promise((resolve) => (answer = resolve))),
    );
    const updates = updatesOf(runtime.state$);
    await send(record('a', 1));
    expect(updates).toHaveLength(1);
    answer();
    await settle();
    expect(updates.map(numberAfter)).toEqual([1, 2]);
  });
});

describe('stateOf', () => {
  test('gives a copy of one key’s state', async () => {
    const { runtime, send } = live(
      keyBy((value) => [value]),
      numbering(),
    );
    await send(record('a', 1));
    runtime.stateOf('live', ['a']).n = 99;
    expect([runtime.stateOf('live', ['a']), runtime.stateOf('live', 'a')]).toEqual([{ n: 1 }, undefined]);
    expect(() => runtime.stateOf('life', 'a')).toThrow(/no operator is called "life"/);
  });

  test('gives nothing before the pipeline runs', () => {
    expect(createRuntime().stateOf('live', 'a')).toBeUndefined();
  });
});

describe('explain', () => {
  const lastOf = ({ runtime }) => runtime.explain().at(-1);

  test('gives each operator’s watermark, keys, open windows and late records', async () => {
    const seen = live(slidingWindow(20, 10), count());
    await seen.send(record('a', 105), record('b', 105), record('b', 115), watermark(109), record('a', 1));
    expect(lastOf(seen)).toMatchObject({
      id: 'live',
      kind: 'aggregate',
      watermark: 109,
      keys: 2,
      openWindows: 3,
      lateRecords: 1,
    });
    expect(lastOf(seen).summary).toMatch(
      /^live has 3 open windows and waits for event time 119, .* 1 record came too late\.$/,
    );
  });

  test('names the input that holds time back', () => {
    const [orders, payments] = [new Subject(), new Subject()];
    const timed = (input, name) =>
      input.pipe(
        eventTime(Number),
        named(name),
        keyBy(() => 'k'),
      );
    for (const combine of [union, (left, right) => left.pipe(intervalJoin(right, { lower: 0, upper: 5 }))]) {
      const seen = watch(
        combine(timed(orders, 'orders'), timed(payments, 'payments')).pipe(tumblingWindow(1000), count()),
      );
      orders.next(50);
      expect(lastOf(seen)).toMatchObject({
        watermark: -Infinity,
        heldBackBy: expect.stringMatching(/^payments \(input 2/),
      });
      payments.next(54);
      expect(lastOf(seen).summary).toMatch(/the watermark is at 49, held back by orders/);
    }
  });

  test('gives the end of a session that has grown, not the one that it began with', async () => {
    const seen = live(sessionWindow(10), count());
    await seen.send(record('a', 0), record('a', 8));
    expect(lastOf(seen).summary).toMatch(/waits for event time 17\b/);
  });

  test('tells waiting for the clock, for records and for nothing apart', async () => {
    const summaryOf = (source, ...operators) =>
      lastOf(watch(source.pipe(processingTime(), ...operators, count()))).summary;
    expect(summaryOf(NEVER.pipe(startWith('a')), tumblingWindow(10))).toMatch(
      /waits for the clock to reach 10/,
    );
    expect(summaryOf(NEVER.pipe(startWith('a')), countWindow(2))).toMatch(/waits for more records/);
    expect(summaryOf(of('a'), tumblingWindow(10))).toMatch(/has seen the end of its input/);
  });

  test('gives the time of a timer that was put off, and of a session on the general path', async () => {
    const putOff = processKeyed({
      onRecord(_value, context) {
        if (context.state) context.deleteEventTimer(context.state);
        context.registerEventTimer((context.state = context.timestamp + 9));
      },
    });
    for (const seen of [live(putOff), live(sessionWindow(10), trigger(triggers.final()), count())]) {
      await seen.send(record('a', 0), record('a', 8));
      expect(lastOf(seen).summary).toMatch(/waits for event time 17\b/);
    }
  });

  test('does not say that the source of the watermarks holds itself back', () => {
    const [source] = watch(NEVER.pipe(startWith(5), eventTime(Number))).runtime.explain();
    expect(source).toMatchObject({
      heldBackBy: undefined,
      summary: 'eventTime#1 is running; the watermark is at 4.',
    });
  });

  test('points to filterValues where an RxJS operator drops the watermarks, and only there', () => {
    const onlyRecords = filter(({ kind }) => kind === 'record');
    const timed = (...operators) => NEVER.pipe(startWith(5), eventTime(Number), ...operators);
    const summaryOf = (stream) =>
      lastOf(watch(stream.pipe(keyBy(String), tumblingWindow(10), count()))).summary;
    expect(summaryOf(timed(onlyRecords))).toMatch(/eventTime#1 is further ahead.*use filterValues/);
    expect(summaryOf(union(timed(), timed(onlyRecords)))).toMatch(/eventTime#2 is further ahead/);
    expect(summaryOf(timed(filter(() => true)))).toMatch(/Only later records move it/);
  });

  test('says what to do where no watermark can come', () => {
    const byClock = NEVER.pipe(startWith('a'), processingTime());
    const waiting = processKeyed({ onRecord: (_value, context) => context.registerEventTimer(5) });
    expect(lastOf(watch(byClock.pipe(waiting))).summary).toMatch(/processingTime\(\) makes no watermarks/);
    const hidden = watch(defer(() => byClock).pipe(tumblingWindow(10), count()));
    expect(lastOf(hidden).summary).toMatch(/hidden in defer.*\{ time: 'processing' \}/);
  });

  test('shows real times as dates', async () => {
    const seen = live(tumblingWindow('1h'), count());
    await seen.send(record('a', Date.parse('2015-08-01T00:30Z')));
    expect(lastOf(seen).summary).toMatch(/2015-08-01T00:59:59.999Z, but there is no watermark yet/);
  });
});
