import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { NEVER, of, pipe, Subject } from 'rxjs';
import { describe, expect, test } from 'vitest';
import {
  allowedLateness,
  coGroup,
  countWindow,
  decodeSnapshot,
  encodeSnapshot,
  eventTime,
  evict,
  evictors,
} from 'millrace';
import {
  intervalJoin,
  keyBy,
  outputTag,
  processingTime,
  record,
  sessionWindow,
  sideOutput,
  sideOutputLateData,
} from 'millrace';
import { slidingWindow, tumblingWindow, watermark, windowJoin } from 'millrace';
import { byKey, held, NOTHING } from './scripts.support.ts';
import { watch } from './watch.support.ts';
import { gridWindows } from './window-model.support.ts';

const numRuns = Number(process.env.RUNS ?? 30);
const TYPES = ['inner', 'left', 'right', 'full'];
const SIDES = ['left', 'right'];
const DISORDER = 6;
const between = (min, max) => fc.integer({ min, max });

/** Both inputs in one random interleaving. Each has its own pace, and is out of order, but never late. */
const arrivals = fc
  .array(
    fc.tuple(
      fc.constantFrom(...SIDES),
      fc.constantFrom('a', 'b'),
      between(0, 5),
      between(0, DISORDER),
      between(0, 12),
    ),
    {
      maxLength: 40,
      size: 'max',
    },
  )
  .map((moves) => {
    const highest = { left: -20, right: -20 };
    return moves.map(([side, key, step, back, dice], id) => ({
      side,
      key,
      id,
      time: (highest[side] += step) - back,
      restarts: dice === 7,
    }));
  });

const orders = (all) => [
  all,
  ...SIDES.map((first) => all.toSorted((a, b) => (b.side === first) - (a.side === first))),
];

/** Runs a join to the end of both inputs' time, and checks what holds for every join. */
function run(join, events) {
  const elements = [];
  let inputs, seen;
  function start(restore) {
    inputs = { left: new Subject(), right: new Subject() };
    const keyed = (side) =>
      inputs[side].pipe(
        eventTime(({ time }) => time, { maxOutOfOrderness: DISORDER }),
        byKey(),
      );
    seen = watch(keyed('left').pipe(join(keyed('right'))), { restore });
  }
  start();
  for (const event of events) {
    inputs[event.side].next(event);
    if (!event.restarts) continue;
    elements.push(...seen.elements);
    start(decodeSnapshot(encodeSnapshot(seen.runtime.snapshot())));
  }
  // A last record on each side moves time on. A window starts there on every grid, so these two keys stay.
  for (const side of SIDES) inputs[side].next({ key: `only ${side}`, time: 840_001 });
  deepStrictEqual([seen.error, seen.warnings, held(seen.runtime).keys], [undefined, [], 2]);

  let passed = -Infinity;
  return [...elements, ...seen.elements].filter(({ kind, timestamp }) => {
    if (kind === 'record')
      deepStrictEqual(timestamp > passed, true, 'an output is late for the next operator');
    else passed = timestamp;
    return kind === 'record';
  });
}

const line = (timestamp, left, right) => `${left?.key ?? right.key} ${timestamp}: ${left?.id}, ${right?.id}`;
const lines = (records) =>
  records.map(({ timestamp, value }) => line(timestamp, value.left, value.right)).sort();
const sidesOf = (events) => SIDES.map((side) => events.filter((event) => event.side === side));
const keeps = (type, side) => type === side || type === 'full';

/** Every key's windows over the records of both sides. */
function groups(events, { grid, gap }) {
  const found = [];
  for (const event of events.toSorted((a, b) => a.time - b.time)) {
    for (const own of grid ? gridWindows(grid, event.time) : [{ start: event.time, end: event.time + gap }]) {
      let group = found.find(
        ({ key, start, end }) => key === event.key && (grid ? start === own.start : end >= own.start),
      );
      if (!group) found.push((group = { key: event.key, ...own, left: [], right: [] }));
      group.end = own.end;
      group[event.side].push(event);
    }
  }
  return found;
}

const windows = fc.oneof(
  between(1, 12).map((size) => ({ grid: { size, slide: size, offset: 0 }, assigner: tumblingWindow(size) })),
  fc.tuple(between(1, 12), between(2, 8)).map(([size, slide]) => ({
    grid: { size, slide, offset: 1 },
    assigner: slidingWindow(size, slide, { offset: 1 }),
  })),
  between(1, 6).map((gap) => ({ gap, assigner: sessionWindow(gap) })),
);

describe('whichever way the inputs interleave, and across restarts', () => {
  test.each(TYPES)('an interval join of type %s gives what comparing all pairs would', (type) => {
    const property = (events, lower, width) => {
      const upper = lower + width;
      const [lefts, rights] = sidesOf(events);
      const match = (a, b) => a.key === b.key && a.time + lower <= b.time && b.time <= a.time + upper;
      const expected = lefts.flatMap((a) =>
        rights.filter((b) => match(a, b)).map((b) => line(Math.max(a.time, b.time), a, b)),
      );
      for (const a of keeps(type, 'left') ? lefts : [])
        if (!rights.some((b) => match(a, b))) expected.push(line(a.time + Math.max(upper, 0), a, undefined));
      for (const b of keeps(type, 'right') ? rights : [])
        if (!lefts.some((a) => match(a, b))) expected.push(line(b.time + Math.max(-lower, 0), undefined, b));
      expected.sort();
      for (const order of orders(events))
        deepStrictEqual(lines(run((right) => intervalJoin(right, { lower, upper, type }), order)), expected);
    };
    fc.assert(fc.property(arrivals, between(-10, 6), between(0, 10), property), { numRuns });
  });

  test.each(TYPES)('a window join of type %s pairs all that share a window', (type) => {
    const property = (events, window) => {
      const expected = groups(events, window).flatMap(({ end, left, right }) => {
        if (right.length === 0)
          return keeps(type, 'left') ? left.map((a) => line(end - 1, a, undefined)) : [];
        if (left.length === 0)
          return keeps(type, 'right') ? right.map((b) => line(end - 1, undefined, b)) : [];
        return left.flatMap((a) => right.map((b) => line(end - 1, a, b)));
      });
      expected.sort();
      for (const order of orders(events))
        deepStrictEqual(lines(run((right) => windowJoin(right, window.assigner, { type }), order)), expected);
    };
    fc.assert(fc.property(arrivals, windows, property), { numRuns });
  });

  test('coGroup gives each window’s records side by side, in order of time', () => {
    const sorted = (list) => list.toSorted((a, b) => a.start - b.start || a.key.localeCompare(b.key));
    const property = (events, window) => {
      for (const order of orders(events)) {
        const results = run((right) => coGroup(right, window.assigner), order).map(({ value }) => value);
        const found = results.map(({ key, window, value }) => ({ key, ...window, ...value }));
        deepStrictEqual(sorted(found), sorted(groups(events, window)));
      }
    };
    fc.assert(fc.property(arrivals, windows, property), { numRuns });
  });
});

const keyed = (stream) => stream.pipe(keyBy(() => 'k'));

/** Two inputs whose watermarks have both reached 100. */
function joinAt100(join) {
  const [left, right] = [new Subject(), new Subject()];
  const seen = watch(keyed(left).pipe(join(keyed(right))));
  const advance = (time) => [left, right].forEach((input) => input.next(watermark(time)));
  advance(100);
  return { left, right, seen, advance };
}

describe('an interval join', () => {
  const bounds = { lower: -5, upper: 10 };

  test('frees each record when the watermark rules out further partners', () => {
    const { left, right, seen, advance } = joinAt100((other) => intervalJoin(other, bounds));
    left.next(record('l', 200));
    right.next(record('r', 200));
    const waiting = (time) => (advance(time), seen.runtime.stateOf('intervalJoin#1', 'k'));
    expect(waiting(204)).toEqual({ left: ['l'], right: ['r'] });
    expect(waiting(205)).toEqual({ left: ['l'], right: [] });
    expect(waiting(209)).toEqual({ left: ['l'], right: [] });
    expect(waiting(210)).toBeUndefined();
    expect(held(seen.runtime)).toEqual(NOTHING);
  });

  test('counts late records, and warns of the first', () => {
    const { left, right, seen } = joinAt100((other) => intervalJoin(other, { ...bounds, type: 'full' }));
    left.next(record('l', 99));
    right.next(record('r', 99));
    expect(seen.values).toEqual([]);
    expect(seen.runtime.explain().at(-1).lateRecords).toBe(2);
    expect(seen.warnings).toEqual([expect.stringMatching(/intervalJoin#1 dropped a late record of key "k"/)]);
  });

  test('can send late records to a side output', () => {
    const late = outputTag('late');
    const { right, seen } = joinAt100((other) =>
      pipe(intervalJoin(other, { ...bounds, late }), sideOutput(late)),
    );
    right.next(record('r', 99));
    expect([seen.values, seen.warnings]).toEqual([[{ left: undefined, right: 'r' }], []]);
  });

  test('emits a record that arrived exactly at the watermark, with no partner, ahead of that watermark', () => {
    const { left, seen, advance } = joinAt100((other) =>
      intervalJoin(other, { lower: -5, upper: 0, type: 'left' }),
    );
    left.next(record('l', 100));
    advance(101);
    expect(seen.elements.slice(1)).toMatchObject([{ value: { left: 'l' }, timestamp: 101 }, watermark(101)]);
  });

  test('emits the records that still have no partner when both inputs complete', () => {
    const join = intervalJoin(keyed(of(record('r', 50))), { ...bounds, type: 'full' });
    expect(watch(keyed(of(record('l', 1))).pipe(join)).values).toEqual([{ left: 'l' }, { right: 'r' }]);
  });
});

describe('a window join', () => {
  test('takes settings with its assigner, and shows them the users’ own values', () => {
    const late = outputTag('late');
    const assigner = pipe(
      sessionWindow((value) => value.length),
      allowedLateness(10),
      sideOutputLateData(late),
    );
    const { left, right, seen } = joinAt100((other) => windowJoin(other, assigner));
    left.next(record('lll', 95));
    right.next(record('r', 98));
    right.next(record('too late', 50));
    expect(seen.values).toEqual([{ left: 'lll', right: 'r' }]);
    expect(seen.elements.at(-1)).toMatchObject({ tag: 'late', record: { value: 'too late' } });
  });

  test('works in processing time', () => {
    const [left, right] = [new Subject(), new Subject()];
    const side = (input) => keyed(input.pipe(processingTime()));
    const seen = watch(side(left).pipe(windowJoin(side(right), tumblingWindow(10))));
    left.next('l');
    seen.advanceClock(9);
    right.next('r');
    seen.advanceClock(1);
    right.next('in the next window');
    seen.advanceClock(10);
    expect(seen.values).toEqual([{ left: 'l', right: 'r' }]);
  });
});

describe('a join is refused when it is built', () => {
  const unkeyed = NEVER.pipe(eventTime(Number));
  const joins = {
    intervalJoin: (right) => intervalJoin(right, { lower: 0, upper: 1 }),
    windowJoin: (right) => windowJoin(right, tumblingWindow(1)),
    coGroup: (right) => coGroup(right, tumblingWindow(1)),
  };

  test.each(Object.entries(joins))('if a side of %s has no keys, or is no stream', (name, join) => {
    expect(() => join(unkeyed)).toThrow(new RegExp(`${name}: the right stream has no keys.*keyBy`));
    expect(() => unkeyed.pipe(join(keyed(unkeyed)))).toThrow(`${name}: the left stream has no keys`);
    expect(() => join([1])).toThrow(`${name}: the right stream is [1]`);
  });

  test('or, where the keys cannot be known until then, at the first record', () => {
    expect(watch(of(record('l', 1)).pipe(joins.coGroup(NEVER))).error.message).toMatch(
      /left stream has no keys/,
    );
  });

  test('if its sides go by different times, or it needs watermarks and has none', () => {
    const byClock = keyed(NEVER.pipe(processingTime()));
    expect(() => byClock.pipe(joins.windowJoin(keyed(unkeyed)))).toThrow(
      /processing time and another in event time/,
    );
    expect(() => byClock.pipe(joins.intervalJoin(byClock))).toThrow(/needs watermarks/);
  });

  test.each([pipe(tumblingWindow(1), evict(evictors.count(1))), countWindow(3, 1)])(
    'if it would evict (%#)',
    (assigner) => {
      expect(() => NEVER.pipe(coGroup(NEVER, assigner))).toThrow(/cannot have an evictor/);
    },
  );
});
