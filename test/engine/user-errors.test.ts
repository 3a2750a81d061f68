import { of, Subject } from 'rxjs';
import { expect, test } from 'vitest';
import {
  agg,
  aggregate,
  assignWindows,
  deduplicate,
  eventTime,
  evict,
  filterValues,
  flatMapValues,
  foldWindow,
  keyBy,
  mapValues,
  named,
  OperatorError,
  outputTag,
  processKeyed,
  processWindow,
  rankWindows,
  reassignTime,
  record,
  reduceWindow,
  sessionWindow,
  slidingWindow,
  tapSideOutput,
  tapValues,
  trigger,
  tumblingWindow,
  watermarks,
} from 'millrace';
import { watch } from './watch.support.ts';

const cause = new RangeError('no such thing');
function fail() {
  throw cause;
}
const count = () => aggregate({ count: agg.count() });
const tag = outputTag('tag');
const own = (part) =>
  aggregate({ own: { create: () => 0, add: () => 0, merge: () => 0, result: () => 0, [part]: fail } });
const timer = (register) => (_value, context) => context[register](5);

test.each([
  ['mapValues#1', 'k', [mapValues(fail)]],
  ['mapValues#2', 'k', [mapValues(String), tapValues(String), mapValues(fail)]],
  ['filterValues#1', 'k', [filterValues(fail)]],
  [
    'flatMapValues#1',
    'k',
    [
      flatMapValues(function* () {
        yield fail();
      }),
    ],
  ],
  ['tapValues#1', 'k', [tapValues(fail)]],
  ['keyBy#2', undefined, [keyBy(fail)]],
  ['reassignTime#1', 'k', [reassignTime(() => 1, { watermarks: watermarks.punctuated(fail) })]],
  [
    'reassignTime#1',
    undefined,
    [reassignTime(() => 1, { watermarks: watermarks.periodic({ onPeriod: fail }, 5) })],
  ],
  ['deduplicate#1', 'k', [deduplicate(fail, { within: 1 })]],
  [
    'tapSideOutput#1',
    'k',
    [processKeyed({ onRecord: (value, { output }) => output(tag, value) }), tapSideOutput(tag, fail)],
  ],
  ['processKeyed#1', 'k', [processKeyed({ onRecord: fail })]],
  ['processKeyed#1', 'k', [processKeyed({ state: fail, onRecord: (_value, { state }) => [state] })]],
  ['processKeyed#1', 'k', [processKeyed({ onRecord: timer('registerEventTimer'), onEventTime: fail })]],
  [
    'processKeyed#1',
    'k',
    [processKeyed({ onRecord: timer('registerProcessingTimer'), onProcessingTime: fail })],
  ],
  ['hourly', 'k', [tumblingWindow(10), aggregate({ sum: agg.sum(fail) }), named('hourly')]],
  ...['create', 'add', 'merge', 'result'].map((part) => [
    'aggregate#1',
    'k',
    [slidingWindow(10, 1), own(part)],
  ]),
  ['aggregate#1', 'k', [sessionWindow(fail), count()]],
  ['aggregate#1', 'k', [assignWindows(fail), count()]],
  ...['onRecord', 'onEventTime', 'clear'].map((part) => [
    'aggregate#1',
    'k',
    [tumblingWindow(10), trigger({ onRecord() {}, [part]: fail }), count()],
  ]),
  ['aggregate#1', 'k', [tumblingWindow(10), evict({ evictAfter: fail }), count()]],
  ['reduceWindow#1', 'k', [tumblingWindow(10), reduceWindow(fail)]],
  ['foldWindow#1', 'k', [tumblingWindow(10), foldWindow(0, fail)]],
  ['processWindow#1', 'k', [tumblingWindow(10), processWindow(fail)]],
  ['rankWindows#1', undefined, [tumblingWindow(10), count(), rankWindows(1, fail)]],
  ['mapValues#1', 'k', [tumblingWindow(10, { time: 'processing' }), count(), mapValues(fail)]],
])(
  'an error in a callback names %s and the key %s, keeps its cause, and ends the subscription (%#)',
  (operator, key, operators) => {
    const input = new Subject();
    const seen = watch(
      input.pipe(
        keyBy(() => 'k'),
        ...Array.from(operators),
      ),
    );
    input.next(record('a', 1));
    input.next(record('b', 2));
    seen.advanceClock(20);
    if (input.observed) input.complete();
    expect(seen.error).toBeInstanceOf(OperatorError);
    expect(seen.error).toMatchObject({
      operator,
      key,
      message: `${String(operator)}${key ? ', key "k"' : ''}: no such thing`,
    });
    expect(seen.error.cause).toBe(cause);
    expect([input.observed, seen.completed, seen.scheduler.actions]).toEqual([false, false, []]);
  },
);

test('what is thrown need not be an Error, and a key cannot bring control characters into the message', () => {
  const { error } = watch(
    of(record(1, 1)).pipe(
      keyBy(() => '\x1b[2J\x9b\n'),
      mapValues(() => {
        throw { code: 7 };
      }),
    ),
  );
  expect(error.message).toBe('mapValues#1, key "\\u001b[2J\\u009b\\n": {"code":7}');
  expect(error.cause).toEqual({ code: 7 });
});

test('an error of the source passes unchanged, and fires no window', () => {
  const input = new Subject();
  const seen = watch(input.pipe(eventTime(Number), tumblingWindow(10), count()));
  input.next(1);
  input.error(cause);
  expect(seen.error).toBe(cause);
  expect(seen.values).toEqual([]);
});
