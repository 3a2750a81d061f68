// The pipeline that runs and the code that is shown, side by side. A test holds them together.
import {
  agg,
  aggregate,
  allowedLateness,
  eventTime,
  keyBy,
  named,
  outputTag,
  sessionWindow,
  sideOutputLateData,
  slidingWindow,
  trigger,
  triggers,
  tumblingWindow,
  type WindowResult,
} from 'millrace';
import type { Observable } from 'rxjs';
import type { Reading } from './feed.ts';
import type { Settings } from './settings.ts';

export type Count = WindowResult<{ count: number }, string>;

export const COUNTS = 'counts';
export const tooLate = outputTag<Reading>('too late');

function assignerFor({ assigner, size, gap }: Settings) {
  switch (assigner) {
    case 'tumbling':
      return { code: `tumblingWindow('${size}s')`, operator: tumblingWindow<Reading, string>(size * 1000) };
    case 'sliding':
      return {
        code: `slidingWindow('${size}s', '${size / 2}s')`,
        operator: slidingWindow<Reading, string>(size * 1000, size * 500),
      };
    case 'session':
      return { code: `sessionWindow('${gap}s')`, operator: sessionWindow<Reading, string>(gap * 1000) };
  }
}

function triggerFor(settings: Settings) {
  switch (settings.trigger) {
    case 'eventTime':
      return { code: 'triggers.eventTime()', rule: triggers.eventTime() };
    case 'earlyAndLate':
      return {
        code: 'triggers.earlyAndLate({\n    early: triggers.count(2),\n    late: triggers.count(1),\n  })',
        rule: triggers.earlyAndLate({ early: triggers.count(2), late: triggers.count(1) }),
      };
    case 'continuous':
      return { code: `triggers.continuousEventTime('1s')`, rule: triggers.continuousEventTime('1s') };
    case 'count':
      return { code: 'triggers.count(3)', rule: triggers.count(3) };
    case 'final':
      return { code: 'triggers.final()', rule: triggers.final() };
  }
}

export function countReadings(readings: Observable<Reading>, settings: Settings) {
  return readings.pipe(
    eventTime((reading) => reading.time, { maxOutOfOrderness: settings.watermarkDelay * 1000 }),
    keyBy((reading) => reading.sensor),
    assignerFor(settings).operator,
    trigger(triggerFor(settings).rule),
    allowedLateness(settings.lateness * 1000),
    sideOutputLateData(tooLate),
    aggregate({ count: agg.count() }),
    named(COUNTS),
  );
}

export function codeFor(settings: Settings): string {
  return `readings.pipe(
  eventTime((reading) => reading.time, {
    maxOutOfOrderness: '${settings.watermarkDelay}s',
  }),
  keyBy((reading) => reading.sensor),
  ${assignerFor(settings).code},
  trigger(${triggerFor(settings).code}),
  allowedLateness('${settings.lateness}s'),
  sideOutputLateData(tooLate),
  aggregate({ count: agg.count() }),
  named('${COUNTS}'),
  withRuntime(runtime),
);`;
}
