// Flink 2.2 loses records in one situation, and millrace does not follow it there. When a record's own
// window equals a session that has grown by merging, MergingWindowSet.addWindow points that session at
// empty state. Only a gap that depends on the record can bring this about.
import type { Question } from './case.ts';

/** The sessions [0, 1) and [0, 2) merge, and then comes another record whose window is [0, 2). */
export const SMALLEST_LOSS: Question = {
  name: 'session-loss',
  window: { type: 'dynamicSession', unit: 1 },
  function: 'aggregate',
  steps: [['record', 'a', 0, 3], ['record', 'a', 0, 1], ['record', 'a', 0, 4], ['end']],
};

interface Session {
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly grown: boolean;
}

/** Whether a case brings that situation about. It is judged from the input alone, never from an answer. */
export function meetsSessionLoss(question: Question): boolean {
  if (!('window' in question) || question.window.type !== 'dynamicSession') return false;
  let sessions: Session[] = [];
  let watermark = -Infinity;

  for (const step of question.steps) {
    if (step[0] === 'watermark') watermark = step[1];
    sessions = sessions.filter(({ end }) => end - 1 + (question.allowedLateness ?? 0) > watermark);
    if (step[0] !== 'record') continue;

    const [, key, start, value] = step;
    const end = start + question.window.unit * (1 + (value % 3));
    const touched = sessions.filter((other) => other.key === key && other.start <= end && start <= other.end);
    const same = touched.find((other) => other.start === start && other.end === end);
    if (same?.grown) return true;

    const merged = {
      key,
      start: Math.min(start, ...touched.map((other) => other.start)),
      end: Math.max(end, ...touched.map((other) => other.end)),
    };
    const grown = touched.some(
      (other) => other.grown || other.start > merged.start || other.end < merged.end,
    );
    sessions = [...sessions.filter((other) => !touched.includes(other)), { ...merged, grown }];
  }
  return false;
}
