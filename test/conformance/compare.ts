import type { Answers, Case, Question, Result } from './case.ts';

/** One sorted line per result and late record, leaving out what Flink itself leaves open. */
export function linesOf(question: Question, { expected, late }: Answers): string[] {
  // The order of a merged session's values is open, and coGroup here sorts by time where Flink goes by arrival.
  const anyOrder = 'join' in question || ('window' in question && /session/i.test(question.window.type));
  const inOrder = (values: Result['left']): Result['left'] =>
    anyOrder && typeof values === 'object' ? values.toSorted((a, b) => a - b) : values;
  // A global window has no bounds in Flink, and infinite ones here.
  const finite = (time: number | undefined): number | undefined => (Number.isFinite(time) ? time : undefined);

  const results = expected.map((result) =>
    JSON.stringify({
      step: result.step,
      key: result.key,
      start: finite(result.start),
      end: finite(result.end),
      count: result.count,
      sum: result.sum,
      values: inOrder(result.values),
      left: inOrder(result.left),
      right: inOrder(result.right),
      timestamp: finite(result.timestamp),
    }),
  );
  return [...results, ...late.map((step) => `late record at step ${step}`)].sort();
}

/** What sets `actual` apart from Flink's answers, or nothing where they agree. */
export function differences(recorded: Case, actual: Answers): string[] {
  const unmatched = linesOf(recorded, recorded);
  const extra = linesOf(recorded, actual).filter((line) => {
    const index = unmatched.indexOf(line);
    if (index >= 0) unmatched.splice(index, 1);
    return index < 0;
  });
  return [...unmatched.map((line) => `only Flink: ${line}`), ...extra.map((line) => `only here: ${line}`)];
}
