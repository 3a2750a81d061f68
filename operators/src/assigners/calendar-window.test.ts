import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { from } from 'rxjs';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, test } from 'vitest';
import { agg, aggregate, calendarWindow, record, values } from 'millrace';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const [FROM, TO] = [Date.UTC(1990, 0), Date.UTC(2036, 0)];
const ZONES = Intl.supportedValuesOf('timeZone');
/** How many random times each zone gets. RUNS=200 reaches nearly every clock change. */
const numRuns = Number(process.env.RUNS ?? 1);

/** The window of each time. Times that share a window need not be neighbours. */
function windowsOf(times, unit, options) {
  const found = new Map();
  from(times.map((time) => record(time, time)))
    .pipe(calendarWindow(unit, options), aggregate({ times: agg.collect() }), values())
    .subscribe(({ window, value }) => value.times.forEach((time) => found.set(time, window)));
  return times.map((time) => found.get(time));
}

const zoned = (time, zone) => Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(zone);
const changeAfter = (time, zone) => zoned(time, zone).getTimeZoneTransition('next')?.epochMilliseconds;

const FIRST_DAY = {
  day: (date) => date,
  week: (date, weekStart) => date.subtract({ days: (date.dayOfWeek - weekStart + 7) % 7 }),
  month: (date) => date.with({ day: 1 }),
  quarter: (date) => date.with({ day: 1, month: date.month - ((date.month - 1) % 3) }),
  year: (date) => date.with({ day: 1, month: 1 }),
};
const LENGTH = {
  day: { days: 1 },
  week: { weeks: 1 },
  month: { months: 1 },
  quarter: { months: 3 },
  year: { years: 1 },
};

/** From the start of a unit's first day to that of the next. Minutes repeated across midnight belong to the new day. */
function expectedWindow(time, unit, zone, weekStart) {
  const startOf = (date) => date.toZonedDateTime(zone).epochMilliseconds;
  for (
    let date = FIRST_DAY[unit](zoned(time, zone).toPlainDate(), weekStart);
    ;
    date = date.add(LENGTH[unit])
  ) {
    const end = startOf(date.add(LENGTH[unit]));
    if (time < end) return { start: startOf(date), end };
  }
}

/** An hour begins when the clocks show a full hour, or jump into another one. */
function expectedHour(time, zone, change) {
  const shown = (at) => at + zoned(at, zone).offsetNanoseconds / 1e6;
  const hourOf = (at) => Math.floor(shown(at) / HOUR);
  const begins = (at) => shown(at) % HOUR === 0 || hourOf(at) !== hourOf(at - 1);
  const offsets = new Set([change - 1, change, time].map((at) => shown(at) - at));
  const candidates = [...offsets].flatMap((offset) =>
    [-1, 0, 1, 2].map((hours) => (Math.floor((time + offset) / HOUR) + hours) * HOUR - offset),
  );
  const bounds = [change, ...candidates].filter(begins);
  return {
    start: Math.max(...bounds.filter((at) => at <= time)),
    end: Math.min(...bounds.filter((at) => at > time)),
  };
}

/** Checks the windows on both sides of `change`, and that their neighbours begin and end where they do. */
function check(timeZone, change, unit, weekStart = 1) {
  const times = [change - 1, change];
  const expected = times.map((time) =>
    unit === 'hour' ? expectedHour(time, timeZone, change) : expectedWindow(time, unit, timeZone, weekStart),
  );
  const [start, end] = [expected[0].start, expected[1].end];
  const [before, first, a, b, last, after] = windowsOf([start - 1, start, ...times, end - 1, end], unit, {
    timeZone,
    weekStart,
  });
  const about = { timeZone, unit, at: new Date(change).toISOString() };
  deepStrictEqual(
    { ...about, windows: [first, a, b, last], seams: [before.end, after.start] },
    { ...about, windows: [expected[0], ...expected, expected[1]], seams: [start, end] },
  );
}

test('agrees with Temporal around the clock changes of every zone from 1990 to 2035, with no gap or overlap', () => {
  const times = fc.noBias(fc.integer({ min: FROM / 1000, max: TO / 1000 })).map((seconds) => seconds * 1000);
  const picks = fc.tuple(
    times,
    fc.constantFrom('week', 'month', 'quarter', 'year'),
    fc.integer({ min: 1, max: 7 }),
  );
  expect(ZONES.length).toBeGreaterThan(300);
  for (const [index, [time, unit, weekStart]] of fc.sample(picks, numRuns * ZONES.length).entries()) {
    const zone = ZONES[index % ZONES.length];
    const earlier = () => zoned(time, zone).getTimeZoneTransition('previous')?.epochMilliseconds;
    const change = changeAfter(time, zone) ?? earlier();
    const at = change >= FROM && change < TO ? change : time;
    for (const each of ['hour', 'day', unit]) check(zone, at, each, weekStart);
  }
});

describe.each([
  ['a missing midnight', 'America/Sao_Paulo', '2017-10-01', 23],
  ['a doubled midnight', 'America/Havana', '2023-11-01', 25],
  ['a doubled last hour', 'America/Sao_Paulo', '2018-02-01', 25],
  ['a step back across midnight', 'America/St_Johns', '2006-10-01', 25],
  ['half an hour forward', 'Australia/Lord_Howe', '2023-09-20', 23.5],
  ['half an hour back', 'Australia/Lord_Howe', '2023-03-20', 24.5],
  ['a change at a quarter to', 'Pacific/Chatham', '2023-03-20', 25],
  ['a two-hour step', 'Antarctica/Troll', '2023-10-20', 26],
  ['a skipped day', 'Pacific/Apia', '2011-12-01', 24],
  ['a skipped last day of the year', 'Pacific/Kiritimati', '1994-12-01', 24],
  ['a new standard time', 'Asia/Pyongyang', '2018-05-01', 24],
])('%s', (_name, timeZone, shortlyBefore, hours) => {
  const change = changeAfter(Date.parse(shortlyBefore), timeZone);

  test(`gives a day of ${hours} hours, and every unit agrees with Temporal`, () => {
    const [{ start, end }] = windowsOf([change], 'day', { timeZone });
    expect((end - start) / HOUR).toBe(hours);
    for (const unit of ['hour', ...Object.keys(LENGTH)]) check(timeZone, change, unit);
  });
});

test('goes by UTC and starts weeks on Monday, unless told otherwise', () => {
  const thursday = Date.parse('2024-01-04T12:00Z');
  const startOf = (options) => new Date(windowsOf([thursday], 'week', options)[0].start).toISOString();
  expect(startOf()).toBe('2024-01-01T00:00:00.000Z');
  for (const weekStart of ['sunday', 0, 7]) expect(startOf({ weekStart })).toBe('2023-12-31T00:00:00.000Z');
});

test('counts times before 1970, and years below 100', () => {
  expect(windowsOf([-1], 'day')).toEqual([{ start: -DAY, end: 0 }]);
  expect(windowsOf([Date.parse('0050-06-01')], 'year')).toEqual([
    { start: Date.parse('0050-01-01'), end: Date.parse('0051-01-01') },
  ]);
});
