import type { Observable } from 'rxjs';

/** How many results a run gave, and their sum. */
export interface Totals {
  readonly results: number;
  readonly checksum: number;
}

export interface Measurement extends Totals {
  readonly perSecond: number;
}

/** Times `run`, and keeps the fastest of `runs`. Flink's figure is the better of two as well. */
export async function measure(
  records: number,
  run: () => Totals | Promise<Totals>,
  runs = 2,
): Promise<Measurement> {
  let best: Measurement | undefined;
  do {
    globalThis.gc?.();
    const started = performance.now();
    const { results, checksum } = await run();
    const next = { results, checksum, perSecond: (records * 1000) / (performance.now() - started) };
    if (best) checkTotals('a repeated run', next, best);
    if (!best || next.perSecond > best.perSecond) best = next;
  } while (--runs > 0);
  return best;
}

/** Counts and sums the numbers of an observable. */
export function totalsOf(numbers: Observable<number>): Promise<Totals> {
  return new Promise((resolve, reject) => {
    const totals = { results: 0, checksum: 0 };
    numbers.subscribe({
      next(value) {
        totals.results++;
        totals.checksum += value;
      },
      error: reject,
      complete: () => resolve(totals),
    });
  });
}

/** A speed counts only with the right results. */
export function checkTotals(what: string, actual: Totals, expected: Totals): void {
  if (actual.results === expected.results && actual.checksum === expected.checksum) return;
  throw new Error(
    `${what} gave ${actual.results} results with checksum ${actual.checksum}, ` +
      `but should give ${expected.results} with checksum ${expected.checksum}.`,
  );
}
