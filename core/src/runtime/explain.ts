import { describeTime } from '../errors.ts';
import type { OperatorStatus } from '../graph/operator.ts';

/** Where one operator stands, and why it is not emitting. */
export interface Explanation {
  readonly id: string;
  readonly kind: string;
  /** `-Infinity` until the first watermark arrives. */
  readonly watermark: number;
  /** The input whose event time is furthest behind. */
  readonly heldBackBy: string | undefined;
  readonly keys: number;
  readonly openWindows: number;
  readonly lateRecords: number;
  readonly skippedRecords: number;
  /** All of it in a sentence or two. The wording may change. */
  readonly summary: string;
}

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function waiting(
  { watermark, waitsFor, openWindows, keys, idle }: OperatorStatus,
  heldBackBy: string | undefined,
  advice = 'Only later records move it, unless eventTime has advanceWhenQuiet or idleAfter',
): string {
  const holds = openWindows === undefined ? plural(keys ?? 0, 'key') : plural(openWindows, 'open window');
  const blame = idle ? ', and every input is idle' : heldBackBy ? `, held back by ${heldBackBy}` : '';
  const time =
    watermark === -Infinity
      ? `there is no watermark yet${blame}`
      : `the watermark is at ${describeTime(watermark)}${blame}`;
  if (waitsFor?.time === 'processing')
    return `has ${holds} and waits for the clock to reach ${describeTime(waitsFor.timestamp)}`;
  if (waitsFor?.timestamp === Infinity) return `has ${holds} and waits for the end of its input`;
  if (waitsFor)
    return `has ${holds} and waits for event time ${describeTime(waitsFor.timestamp)}, but ${time}. ${advice}`;
  if (watermark === Infinity) return 'has seen the end of its input';
  if (openWindows) return `has ${holds} and waits for more records, since no timer is set`;
  return keys === undefined ? `is running; ${time}` : `has ${holds} and nothing to wait for; ${time}`;
}

export function explainOperator(
  id: string,
  kind: string,
  status: OperatorStatus,
  heldBackBy?: string,
  advice?: string,
): Explanation {
  const { watermark, keys = 0, openWindows = 0, lateRecords = 0, skippedRecords = 0 } = status;
  if (watermark === Infinity) heldBackBy = undefined;
  const summary = [
    `${id} ${waiting(status, heldBackBy, advice)}.`,
    lateRecords > 0 && `${plural(lateRecords, 'record')} came too late.`,
    skippedRecords > 0 && `${plural(skippedRecords, 'record')} had no valid time.`,
  ]
    .filter(Boolean)
    .join(' ');
  return { id, kind, watermark, heldBackBy, keys, openWindows, lateRecords, skippedRecords, summary };
}

/** The status of an operator as a whole, from those of its instances. */
export function mergeStatus(statuses: readonly OperatorStatus[]): OperatorStatus {
  const merged: { -readonly [F in keyof OperatorStatus]: OperatorStatus[F] } = {
    watermark: Infinity,
    idle: statuses.length > 0 && statuses.every(({ idle }) => idle),
  };
  for (const status of statuses) {
    for (const count of ['keys', 'openWindows', 'lateRecords', 'skippedRecords'] as const) {
      if (status[count] !== undefined) merged[count] = (merged[count] ?? 0) + status[count];
    }
    if (status.watermark < merged.watermark) {
      merged.watermark = status.watermark;
      merged.slowestInput = status.slowestInput;
    }
    if (status.waitsFor && !(merged.waitsFor && merged.waitsFor.timestamp <= status.waitsFor.timestamp)) {
      merged.waitsFor = status.waitsFor;
    }
  }
  return merged;
}
