import { VirtualTimeScheduler } from 'rxjs';
import { expect, test } from 'vitest';
import { Clock } from './clock.ts';

function setUp(onAlarm = () => {}) {
  const scheduler = new VirtualTimeScheduler();
  const rings = [];
  const clock = new Clock(scheduler, () => (rings.push(scheduler.now()), onAlarm(clock)));
  return { scheduler, clock, rings };
}

test('rings once, at the earliest time that it was asked for', () => {
  const { scheduler, clock, rings } = setUp();
  for (const time of [30, 10, 20, Infinity]) clock.ringBy(time);
  scheduler.flush();
  expect(rings).toEqual([10]);
});

test('rings for a time in the past, but not inside the call', () => {
  const { scheduler, clock, rings } = setUp();
  clock.ringBy(-5);
  expect(rings).toEqual([]);
  scheduler.flush();
  expect(rings).toEqual([0]);
});

test('can be set again as it rings', () => {
  const { scheduler, clock, rings } = setUp((own) => own.now() < 30 && own.ringBy(own.now() + 10));
  clock.ringBy(10);
  scheduler.flush();
  expect(rings).toEqual([10, 20, 30]);
});

test('leaves nothing scheduled once it is cancelled', () => {
  const { scheduler, clock } = setUp();
  clock.ringBy(20);
  clock.ringBy(10);
  clock.cancel();
  expect(scheduler.actions).toEqual([]);
});

test('waits on when its timer fires early', () => {
  const { scheduler, clock, rings } = setUp();
  clock.ringBy(10);
  scheduler.now = () => scheduler.frame - 3;
  scheduler.flush();
  expect(rings).toEqual([10]);
});

test('gives whole milliseconds that never go back, nor before a restored time', () => {
  const readings = [90, 100.9, 120.5, 110, 121];
  const clock = new Clock({ now: () => readings.shift() }, undefined, 95);
  expect(Array.from({ length: 5 }, () => clock.now())).toEqual([95, 100, 120, 120, 121]);
});
