import * as millrace from 'millrace';
import { from, lastValueFrom, toArray, type Observable } from 'rxjs';
import { expect, test } from 'vitest';
import { arrivalsBetween } from './feed.ts';
import { codeFor, countReadings, tooLate } from './pipeline.ts';
import { Run } from './run.ts';
import { DEFAULT_SETTINGS, type Settings } from './settings.ts';
import { Simulation } from './simulation.ts';

const ALL_SETTINGS = (['tumbling', 'sliding', 'session'] as const).flatMap((assigner) =>
  (['eventTime', 'earlyAndLate', 'continuous', 'count', 'final'] as const).map((trigger): Settings => ({
    assigner,
    trigger,
    size: 5,
    gap: 3,
    disorder: 12,
    watermarkDelay: 1,
    lateness: 2,
  })),
);

const all = (stream: Observable<unknown>) => lastValueFrom(stream.pipe(toArray()));

test.each(ALL_SETTINGS)(
  'the code that is shown is the code that runs: $assigner, $trigger',
  async (settings) => {
    const readings = from(arrivalsBetween(0, 60_000, settings.disorder * 1000));
    const scope = { ...millrace, readings, tooLate, runtime: millrace.createRuntime() };
    // oxlint-disable-next-line no-implied-eval -- running the text is the point
    const shown = new Function(...Object.keys(scope), `return ${codeFor(settings)}`);
    expect(await all(shown(...Object.values(scope)))).toEqual(await all(countReadings(readings, settings)));
  },
);

test.each(ALL_SETTINGS)(
  'the scene holds every record that was not dropped: $assigner, $trigger',
  (settings) => {
    const run = new Run(settings);
    // As in the page, where a panel observes the results meanwhile.
    run.live$.subscribe();
    for (const arrival of arrivalsBetween(0, 50_000, settings.disorder * 1000)) run.feed(arrival);
    const { dots, boxes } = run.scene;
    const counted = dots.filter(({ fate }) => fate !== 'dropped');
    for (const { sensor, time } of counted) {
      expect(boxes.some((box) => box.sensor === sensor && box.start <= time && time < box.end)).toBe(true);
    }
    // A sliding window may expire before its neighbour, so there a record counts once or twice.
    const total = boxes.reduce((sum, { count }) => sum + count, 0);
    if (settings.assigner === 'sliding') expect(total).toBeGreaterThan(counted.length);
    else expect(total).toBe(counted.length);
  },
);

test('a late record joins two fired sessions, which fire again as one and then expire', () => {
  const run = new Run({ ...DEFAULT_SETTINGS, assigner: 'session', gap: 2, watermarkDelay: 0, lateness: 10 });
  const add = (sensor: string, time: number) => run.feed({ sensor, time, arrivedAt: 0, addedByHand: true });
  const wheel = () => run.scene.boxes.filter(({ sensor }) => sensor === 'wheel');
  add('wheel', 0);
  add('wheel', 3000);
  expect(wheel().map(({ phase }) => phase)).toEqual(['fired', 'filling']);
  add('weir', 6000);
  add('wheel', 1500);
  expect(wheel()).toMatchObject([{ start: 0, end: 5000, count: 3, firings: 3, phase: 'fired' }]);
  expect(run.scene.notes.slice(0, 2).map(({ kind }) => kind)).toEqual(['late', 'merged']);
  add('weir', 15_000);
  expect(wheel()).toMatchObject([{ phase: 'expired' }]);
  add('wheel', 1500);
  expect(run.scene.dots.map(({ fate }) => fate).slice(3)).toEqual(['late', 'onTime', 'dropped']);
});

test('a first visit shows every fate of a record and every phase of a window', () => {
  const { dots, boxes } = Simulation.start({ playing: false }).view$.value.scene;
  expect(new Set(dots.map(({ fate }) => fate))).toEqual(new Set(['onTime', 'late', 'dropped']));
  expect(new Set(boxes.map(({ phase }) => phase))).toEqual(new Set(['filling', 'fired', 'expired']));
});

test.each(['tumbling', 'sliding', 'session'] as const)('a page left open does not grow: %s', (assigner) => {
  const simulation = Simulation.start({ playing: true });
  simulation.configure({ assigner });
  const sizeAfter = (ms: number) => {
    simulation.advance(ms);
    return millrace.encodeSnapshot(simulation.snapshot()).length;
  };
  const early = sizeAfter(60_000);
  expect(sizeAfter(600_000)).toBeLessThan(1.5 * early);
});
