// How the operators behave among RxJS's own.
import {
  concat,
  connect,
  defer,
  from,
  ignoreElements,
  map,
  merge,
  NEVER,
  of,
  pipe,
  range,
  retry,
  share,
  Subject,
  subscribeOn,
  switchMap,
  take,
  tap,
  throwError,
  timer,
  VirtualTimeScheduler,
} from 'rxjs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  agg,
  aggregate,
  countWindow,
  createRuntime,
  eventTime,
  ingestionTime,
  keyBy,
  mapAsync,
  mapValues,
  named,
  outputTag,
  processingTime,
  processKeyed,
  record,
  sideOutput,
  sideOutputLateData,
  tapValues,
  tumblingWindow,
  union,
  values,
  watermark,
  watermarks,
  withRuntime,
} from 'millrace';
import { counted, watch } from './watch.support.ts';

const count = () => aggregate({ count: agg.count() });
const counting = () => pipe(eventTime(Number), tumblingWindow(10), count());
const numbering = () => processKeyed({ state: () => 0, onRecord: (_value, context) => [++context.state] });

function collect(stream) {
  const output = [];
  stream.subscribe((value) => output.push(value));
  return output;
}

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('operators are cold and synchronous, and each subscription has its own state', () => {
  const input = new Subject();
  const numbered = input.pipe(processingTime(), numbering(), values());
  expect(input.observed).toBe(false);
  const first = collect(numbered);
  input.next('a');
  const second = collect(numbered);
  input.next('b');
  expect([first, second]).toEqual([[1, 2], [1]]);
});

test('with no runtime a pipeline goes by the real clock, and warns on the console', () => {
  vi.useFakeTimers({ now: 5000 });
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const output = collect(
    concat(of('a'), NEVER).pipe(processingTime(), tumblingWindow(10), count(), values()),
  );
  vi.advanceTimersByTime(10);
  expect(output.map(counted)).toEqual([[5000, 5010, 1]]);
  collect(of(50, 1, 2).pipe(counting()));
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/^millrace: aggregate#1 dropped a late record/)]]);
});

describe.each([
  ['a window on the clock', () => [processingTime(), tumblingWindow('1h'), count()]],
  ['ingestion time', () => [ingestionTime(), tumblingWindow('1h'), count()]],
  ['periodic watermarks', () => [eventTime(Number, { watermarks: watermarks.periodic({ onPeriod() {} }) })]],
  ['idleAfter', () => [eventTime(Number, { idleAfter: '1h' })]],
  ['advanceWhenQuiet', () => [eventTime(Number, { advanceWhenQuiet: '1h' })]],
  ['a count window’s timeout', () => [eventTime(Number), countWindow(5, { timeout: '1h' }), count()]],
  [
    'ttl',
    () => [
      processingTime(),
      processKeyed({ onRecord: (value, context) => void (context.state = value), ttl: '1h' }),
    ],
  ],
  ['mapAsync', () => [eventTime(Number), mapAsync(String)]],
])('the timer of %s', (_name, operators) => {
  function start() {
    vi.useFakeTimers({ now: 0 });
    const input = new Subject();
    const output = [];
    const subscription = input.pipe(...operators(), values()).subscribe((value) => output.push(value));
    input.next(1);
    expect(vi.getTimerCount()).toBeGreaterThan(0);
    return { input, output, subscription };
  }

  test('is freed by unsubscribing, which fires nothing', async () => {
    const { input, output, subscription } = start();
    const before = [...output];
    subscription.unsubscribe();
    expect([vi.getTimerCount(), input.observed]).toEqual([0, false]);
    await vi.advanceTimersByTimeAsync(1e7);
    expect(output).toEqual(before);
  });

  test('is freed by completion', async () => {
    const { input, subscription } = start();
    input.complete();
    await vi.advanceTimersByTimeAsync(0);
    expect([vi.getTimerCount(), subscription.closed]).toEqual([0, true]);
  });
});

test('take stops a synchronous source, and the firings of one watermark', () => {
  let [read, fired] = [0, 0];
  const operators = [
    eventTime(Number),
    keyBy(Number),
    tumblingWindow(10),
    count(),
    tapValues(() => fired++),
    values(),
  ];
  collect(
    range(1e6).pipe(
      tap(() => read++),
      ...operators,
      take(2),
    ),
  );
  expect([read, fired]).toEqual([11, 2]);
});

describe('a subscriber that calls back in', () => {
  test('has its records handled in turn, with no deepening stack', () => {
    const input = new Subject();
    let last;
    input.pipe(processingTime(), numbering(), values()).subscribe((number) => {
      last = number;
      if (number < 20_000) input.next('again');
    });
    input.next('first');
    expect(last).toBe(20_000);
  });

  test('finds the window that fired closed, and the next one open', () => {
    const input = new Subject();
    const feedBack = tapValues(
      ({ window }) => window.start === 0 && [5, 15].forEach((time) => input.next(record('a', time))),
    );
    const seen = watch(input.pipe(tumblingWindow(10), count(), feedBack));
    input.next(record('a', 1));
    input.next(watermark(9));
    input.complete();
    expect(seen.values.map(counted)).toEqual([
      [0, 10, 1],
      [10, 20, 1],
    ]);
    expect(seen.warnings).toHaveLength(1);
  });

  test('may complete the input while windows are firing', () => {
    const input = new Subject();
    const seen = watch(
      input.pipe(
        keyBy(String),
        tumblingWindow(10),
        count(),
        tapValues(() => input.complete()),
      ),
    );
    for (const element of [record('a', 1), record('b', 1), record('c', 11), watermark(9)])
      input.next(element);
    expect([seen.values.map(({ key }) => key), seen.completed]).toEqual([['a', 'b', 'c'], true]);
  });

  test('may take a snapshot between two firings, and a restore emits just the rest', () => {
    const windows = (source) => source.pipe(keyBy(String), tumblingWindow(10), count());
    const input = new Subject();
    let restore;
    const first = watch(windows(input).pipe(tapValues(() => (restore ??= first.runtime.snapshot()))));
    for (const element of [record('a', 1), record('b', 1), record('c', 1), watermark(9)]) input.next(element);
    expect(watch(windows(NEVER), { restore }).values.map(({ key }) => key)).toEqual(['b', 'c']);
  });
});

describe('an operator finds its runtime', () => {
  /** The clock's time for each record: 7000 and up only on the runtime's own. */
  const stamped = () =>
    pipe(
      processingTime(),
      mapValues((_value, { timestamp }) => timestamp),
    );
  const failOnce = () => {
    let attempts = 0;
    return defer(() => (attempts++ === 0 ? throwError(() => new Error('once')) : of('a')));
  };
  const later = (scheduler) => timer(5, scheduler);

  test.each([
    ['through share', () => of('a').pipe(stamped(), share()), 7000],
    ['inside defer', () => defer(() => of('a').pipe(stamped())), 7000],
    ['inside merge', () => merge(of('a').pipe(stamped())), 7000],
    [
      'under a retry that waits',
      (scheduler) => failOnce().pipe(stamped(), retry({ delay: () => later(scheduler) })),
      7005,
    ],
    [
      'inside switchMap',
      (scheduler) => later(scheduler).pipe(switchMap(() => of('a').pipe(stamped()))),
      7005,
    ],
    [
      'in a later part of concat',
      (scheduler) => concat(later(scheduler).pipe(ignoreElements()), of('a').pipe(stamped())),
      7005,
    ],
    ['under subscribeOn', (scheduler) => of('a').pipe(stamped(), subscribeOn(scheduler, 5)), 7005],
    [
      'under a retry that waits, before share',
      (scheduler) => failOnce().pipe(stamped(), retry({ delay: () => later(scheduler) }), share()),
      7005,
    ],
  ])('%s', (_name, build, time) => {
    const scheduler = new VirtualTimeScheduler();
    scheduler.frame = 7000;
    const seen = watch(build(scheduler), { scheduler });
    seen.advanceClock(10);
    expect(seen.values).toEqual([time]);
  });

  test('and not that of a pipeline whose callback subscribes to it', () => {
    const times = [];
    const other = () => times.push(...collect(of('a').pipe(stamped(), values())));
    const runtime = createRuntime({ scheduler: new VirtualTimeScheduler() });
    of('a')
      .pipe(processingTime(), tapValues(other), tap(other), withRuntime(runtime))
      .subscribe({ next: other, complete: other });
    expect(times.map((time) => time > 1e12)).toEqual([true, true, true, true]);
  });
});

describe('a runtime', () => {
  test('serves one subscription at a time', () => {
    const first = watch(NEVER.pipe(counting()));
    expect(watch(NEVER.pipe(counting()), { runtime: first.runtime }).error.message).toMatch(
      /already serves.*share\(\)/,
    );
    expect(first.runtime.explain()).toHaveLength(2);
    first.unsubscribe();
    expect(watch(of(1).pipe(counting()), { runtime: first.runtime }).values).toHaveLength(1);
  });

  test('has no state after unsubscribing, and says so rather than give an empty snapshot', () => {
    const seen = watch(concat(of(1), NEVER).pipe(counting()));
    seen.unsubscribe();
    expect(seen.runtime.explain()).toEqual([]);
    expect(() => seen.runtime.snapshot()).toThrow(/unsubscribed or failed.*Take the snapshot first/);
  });

  test('starts each attempt of a retry from the state that was restored', () => {
    const numbered = (source) => source.pipe(processingTime(), numbering());
    const restore = watch(numbered(of('a'))).runtime.snapshot();
    const failing = concat(
      of('b'),
      throwError(() => new Error('lost')),
    );
    expect(watch(numbered(failing).pipe(retry(1)), { restore }).values).toEqual([2, 2]);
    expect(
      collect(numbered(failing).pipe(values(), withRuntime(createRuntime({ restore })), retry(), take(2))),
    ).toEqual([2, 2]);
  });

  test('keeps the state of a stream that two branches read apart, unless they share it', () => {
    const input = new Subject();
    for (const [sharing, ids] of [
      [pipe(), ['n', 'n~2']],
      [share(), ['n']],
    ]) {
      const build = () => {
        const numbered = input.pipe(numbering(), named('n'), sharing);
        return union(numbered, numbered.pipe(map((element) => element)));
      };
      const first = watch(build());
      input.next(record('a', 1));
      const second = watch(build(), { restore: first.runtime.snapshot() });
      input.next(record('b', 1));
      expect(second.values).toEqual([2, 2]);
      expect(second.runtime.explain().map(({ id }) => id)).toEqual([...ids, 'union#1']);
    }
  });

  test('refuses a snapshot while a mapAsync inside defer has calls under way', () => {
    const seen = watch(defer(() => of(record('a', 1)).pipe(mapAsync(() => new Promise(() => {})))));
    expect(() => seen.runtime.snapshot()).toThrow(/mapAsync has calls under way/);
  });
});

describe('a side output is read with one run of the pipeline', () => {
  const late = outputTag('late');
  const windowed = (source, runs) =>
    defer(() => (runs.push(1), source)).pipe(
      eventTime(Number),
      tumblingWindow(10),
      sideOutputLateData(late),
      count(),
      withRuntime(createRuntime()),
    );

  test('where share follows withRuntime', () => {
    const [input, runs] = [new Subject(), []];
    const shared = windowed(input, runs).pipe(share());
    const [results, tooLate] = [
      collect(shared.pipe(values())),
      collect(shared.pipe(sideOutput(late), values())),
    ];
    for (const time of [1, 15, 2]) input.next(time);
    expect([results.map(counted), tooLate, runs]).toEqual([[[0, 10, 1]], [2], [1]]);
  });

  test('where connect does, on a synchronous source', () => {
    const runs = [];
    const both = (shared) =>
      merge(shared.pipe(values(), map(counted)), shared.pipe(sideOutput(late), values()));
    expect(collect(windowed(from([1, 15, 2]), runs).pipe(connect(both)))).toEqual([
      [0, 10, 1],
      2,
      [10, 20, 1],
    ]);
    expect(runs).toEqual([1]);
  });
});
