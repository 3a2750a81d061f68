import { checkChoice, checkOptionalDuration, checkOptions, describe, timeline } from '#core';
import type { Timeline, Window } from '#core';
import { assigner, type WindowAssigner } from '../windows/windowing.ts';
import { calendarWindowAt, type CalendarUnit } from './calendar.ts';
import { checkTime, type GridOptions } from './grid.ts';
import { TimeZone } from './time-zone.ts';

const UNITS: CalendarUnit[] = ['hour', 'day', 'week', 'month', 'quarter', 'year'];
const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'] as const;
/** Eleven years of hours. When the cache is full it starts afresh. */
const MAX_CACHED = 100_000;

export interface CalendarOptions extends Omit<GridOptions, 'offset'> {
  /** An IANA name such as `'America/New_York'`. The default is UTC, never the machine's zone. */
  readonly timeZone?: string | undefined;
  /** By name, or by number, with 1 for Monday and 0 or 7 for Sunday. The default is Monday. */
  readonly weekStart?: (typeof WEEKDAYS)[number] | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | undefined;
}

function zoneNamed(timeZone: string): TimeZone {
  try {
    return new TimeZone(timeZone);
  } catch (cause) {
    const problem = `timeZone is ${describe(timeZone)}, which is no known zone`;
    throw new RangeError(`calendarWindow: ${problem}. Give an IANA name such as 'Europe/Berlin'.`, { cause });
  }
}

/**
 * Hours, days, weeks, months, quarters or years, as the clocks of a zone count them. They never overlap and
 * leave no gap, so a day with a clock change is shorter or longer, and an hour that is repeated is two windows.
 *
 * @example
 * calendarWindow('day', { timeZone: 'America/New_York' }); // 10 March 2024 lasts 23 hours
 */
export function calendarWindow<T, K>(
  unit: CalendarUnit,
  options: CalendarOptions = {},
): WindowAssigner<T, K> {
  checkChoice('calendarWindow', 'the unit', unit ?? null, UNITS);
  checkOptions('calendarWindow', options, ['timeZone', 'weekStart', 'time', 'emitEmpty']);
  const { timeZone = 'UTC', weekStart = 'monday' } = options;
  checkChoice('calendarWindow', 'weekStart', weekStart, [...WEEKDAYS, 0, 1, 2, 3, 4, 5, 6, 7]);
  const firstWeekday = typeof weekStart === 'number' ? weekStart % 7 : WEEKDAYS.indexOf(weekStart);
  const zone = zoneNamed(timeZone);

  let known: Timeline<Window> = [];
  let count = 0;
  function windowOf(timestamp: number): Window {
    const start = timeline.atOrBefore(known, timestamp);
    const cached = start === undefined ? undefined : timeline.get(known, start);
    if (cached && timestamp < cached.end) return cached;
    if (++count % MAX_CACHED === 0) known = [];
    const window = calendarWindowAt(zone, unit, firstWeekday, timestamp);
    timeline.set(known, window.start, window);
    return window;
  }
  return assigner('calendarWindow', checkTime('calendarWindow', options.time), {
    assignment: { kind: 'tiles', windowOf },
    description: `calendar ${unit}s${unit === 'week' ? ` from ${WEEKDAYS[firstWeekday]}` : ''} in ${timeZone}`,
    emitEmptyMs: checkOptionalDuration('calendarWindow', 'emitEmpty', options.emitEmpty),
  });
}
