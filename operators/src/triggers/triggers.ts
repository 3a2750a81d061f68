import { anyOf } from './any-of.ts';
import { continuousEventTime, continuousProcessingTime } from './continuous.ts';
import { count } from './count.ts';
import { delta } from './delta.ts';
import { earlyAndLate } from './early-and-late.ts';
import { eventTime, processingTime } from './end-of-window.ts';
import { final } from './final.ts';
import { purging } from './purging.ts';

/** The built-in triggers, for `trigger(…)`. */
export const triggers = {
  eventTime,
  processingTime,
  count,
  delta,
  continuousEventTime,
  continuousProcessingTime,
  purging,
  anyOf,
  earlyAndLate,
  final,
};
