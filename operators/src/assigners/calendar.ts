import type { Window } from '#core';
import type { TimeZone } from './time-zone.ts';

export type CalendarUnit = 'hour' | 'day' | 'week' | 'month' | 'quarter' | 'year';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MONTHS = { month: 1, quarter: 3, year: 12 };
/** 1 January 1970 was a Thursday. */
const EPOCH_WEEKDAY = 4;

const floorTo = (time: number, step: number): number => Math.floor(time / step) * step;

/** The hour, day or longer unit that holds `time`. `firstWeekday` counts from Sunday, which is 0. */
export function calendarWindowAt(
  zone: TimeZone,
  unit: CalendarUnit,
  firstWeekday: number,
  time: number,
): Window {
  if (unit === 'hour') return { start: hourStart(zone, time), end: hourEnd(zone, time) };
  // A day runs from the first time that the clocks reach it. Where they go back across midnight,
  // the repeated minutes show yesterday's date, and belong to today.
  for (let wallTime = time + zone.offsetAt(time); ;) {
    const { start, end } = wallWindowAt(unit, firstWeekday, wallTime);
    const window = { start: zone.firstInstantAt(start), end: zone.firstInstantAt(end) };
    if (time < window.end) return window;
    wallTime = end;
  }
}

function wallWindowAt(unit: Exclude<CalendarUnit, 'hour'>, firstWeekday: number, wallTime: number): Window {
  if (unit === 'day' || unit === 'week') {
    const [length, shift] = unit === 'day' ? [DAY, 0] : [7 * DAY, (firstWeekday - EPOCH_WEEKDAY) * DAY];
    const start = floorTo(wallTime - shift, length) + shift;
    return { start, end: start + length };
  }
  const date = new Date(wallTime);
  const month = floorTo(date.getUTCMonth(), MONTHS[unit]);
  const firstOf = (index: number): number => new Date(0).setUTCFullYear(date.getUTCFullYear(), index, 1);
  const window = { start: firstOf(month), end: firstOf(month + MONTHS[unit]) };
  if (Number.isNaN(window.start + window.end))
    throw new RangeError(`the ${unit} of ${wallTime} is beyond the calendar.`);
  return window;
}

/** A clock change starts an hour if it lands on the hour, or in another hour than it left. */
function startsHour(zone: TimeZone, change: number): boolean {
  const wallTime = change + zone.offsetAt(change);
  const hour = floorTo(wallTime, HOUR);
  return hour === wallTime || hour !== floorTo(change - 1 + zone.offsetAt(change - 1), HOUR);
}

function hourStart(zone: TimeZone, time: number): number {
  const offset = zone.offsetAt(time);
  const start = floorTo(time + offset, HOUR) - offset;
  if (zone.offsetAt(start) === offset) return start;
  const change = zone.changeBetween(start, time);
  return startsHour(zone, change) ? change : hourStart(zone, change - 1);
}

function hourEnd(zone: TimeZone, time: number): number {
  const offset = zone.offsetAt(time);
  const end = floorTo(time + offset, HOUR) - offset + HOUR;
  if (zone.offsetAt(end) === offset) return end;
  const change = zone.changeBetween(time, end);
  return startsHour(zone, change) ? change : hourEnd(zone, change);
}
