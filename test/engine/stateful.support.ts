// One pipeline for each way in which state is kept. Their callbacks change state in place wherever they may.
// The stored snapshots were taken of these, so add to them, and change none.
import * as millrace from 'millrace';

const { agg, aggregate, allowedLateness, evict, evictors, filterValues, trigger, triggers } = millrace;
const { sessionWindow, slidingWindow, tumblingWindow } = millrace;

const n = (value) => value.n;
const id = (value) => value.id;
const compact = () => ({
  count: agg.count(),
  sum: agg.sum(n),
  avg: agg.avg(n),
  min: agg.min(n),
  max: agg.max(n),
  minBy: agg.minBy(n),
  maxBy: agg.maxBy(n),
  first: agg.first(),
  last: agg.last(),
});
const growing = () => ({
  distinct: agg.countDistinct(n),
  top: agg.topK(2, n),
  commonest: agg.mostFrequent(n),
  median: agg.quantile(0.5, n),
  roughMedian: agg.quantile(0.5, n, { exactUpTo: 1 }),
  own: {
    create: () => ({ ids: new Set() }),
    add: (all, value) => (all.ids.add(value.id), all),
    merge: (all, more) => (more.ids.forEach((each) => all.ids.add(each)), all),
    result: (all) => all,
  },
});
const ids = () => aggregate({ ids: agg.collect(id) });

/** Joins the records with an even `n` to those with an odd one. */
const joined = (join) => (source) => {
  const side = (parity) => source.pipe(filterValues((value) => Math.abs(value.n) % 2 === parity));
  return side(0).pipe(join(side(1)));
};

function remember(value, context) {
  context.state.ids.push(value.id);
  context.state.seen.set(value.n, { at: new Date(context.timestamp), big: BigInt(value.id) });
  context.state.bytes[0]++;
  context.registerEventTimer(context.timestamp + 7);
  context.registerProcessingTimer(context.now + 9);
  return [context.state];
}

/** Each is a list of operators for a keyed stream of `{ key, n, id, tags }`. */
export const STATEFUL = {
  tumbling: () => [tumblingWindow(10), allowedLateness(15), aggregate({ ...compact(), ...growing() })],
  'one aggregator': () => [tumblingWindow(10, { offset: 3 }), allowedLateness(15), ids()],
  sliding: () => [slidingWindow(12, 5), allowedLateness(8), aggregate({ ...compact(), ...growing() })],
  'deep sliding': () => [slidingWindow(40, 1), allowedLateness(2), aggregate({ avg: agg.avg(n) })],
  sessions: () => [sessionWindow(4), allowedLateness(25), aggregate({ ...growing(), ids: agg.collect(id) })],
  calendar: () => [millrace.calendarWindow('day', { timeZone: 'Asia/Kolkata' }), ids()],
  'processing time': () => [slidingWindow(20, 10, { time: 'processing' }), aggregate({ count: agg.count() })],
  'empty windows': () => [tumblingWindow(10, { emitEmpty: 25 }), allowedLateness(5), ids()],
  counts: () => [millrace.countWindow(3, { timeout: 12 }), ids()],
  'sliding counts': () => [millrace.countWindow(3, 2), ids()],
  'own windows': () => [
    millrace.assignWindows((_value, time) => [10, 20].map((size) => ({ start: time, end: time + size }))),
    ids(),
  ],
  'early and late': () => [
    sessionWindow(6),
    allowedLateness(20),
    trigger(triggers.earlyAndLate({ early: triggers.continuousProcessingTime(4), late: triggers.count(2) })),
    ids(),
  ],
  'any trigger': () => [
    tumblingWindow(30),
    allowedLateness(5),
    trigger(
      triggers.anyOf(
        triggers.purging(triggers.count(3)),
        triggers.delta(4, (a, b) => Math.abs(a.n - b.n)),
        triggers.continuousEventTime(7),
        triggers.final(),
      ),
    ),
    ids(),
  ],
  evicting: () => [millrace.globalWindow(), trigger(triggers.count(2)), evict(evictors.time(15)), ids()],
  reduce: () => [
    sessionWindow(5),
    allowedLateness(20),
    millrace.reduceWindow((all, value) => (all.tags.push(...value.tags), all)),
  ],
  fold: () => [
    tumblingWindow(15),
    allowedLateness(20),
    millrace.foldWindow({ seen: [] }, (all, value) => (all.seen.push(value), all)),
  ],
  'buffered fold': () => [sessionWindow(5), millrace.foldWindow('', (text, value) => `${text} ${value.id}`)],
  processWindow: () => [
    tumblingWindow(15),
    allowedLateness(20),
    millrace.processWindow(
      (values, { state }) => (state.sizes.push(values.reverse().length), [{ values, state }]),
      {
        state: () => ({ sizes: [] }),
      },
    ),
  ],
  rankWindows: () => [
    tumblingWindow(10),
    allowedLateness(15),
    aggregate({ sum: agg.sum(n) }),
    millrace.rankWindows(2, (result) => result.value.sum),
  ],
  processKeyed: () => [
    millrace.processKeyed({
      state: () => ({ ids: [], seen: new Map(), bytes: new Uint8Array(2) }),
      onRecord: remember,
      onEventTime: (time, { state }) => [{ time, oldest: state.ids.shift(), ids: state.ids }],
      onProcessingTime: (time, { state }) => [{ time, seen: state.seen }],
      ttl: 30,
    }),
  ],
  deduplicate: () => [millrace.deduplicate((value) => [value.n], { within: 20 })],
  intervalJoin: () => [joined((odd) => millrace.intervalJoin(odd, { lower: -6, upper: 9, type: 'full' }))],
  windowJoin: () => [joined((odd) => millrace.windowJoin(odd, slidingWindow(20, 10), { type: 'left' }))],
  coGroup: () => [joined((odd) => millrace.coGroup(odd, sessionWindow(6)))],
  watermarks: () => [
    millrace.reassignTime((_value, time) => time, { maxOutOfOrderness: 15, maxJump: 10 }),
    tumblingWindow(10),
    ids(),
  ],
};
