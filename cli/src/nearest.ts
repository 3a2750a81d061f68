const MAX_COMPARED_LENGTH = 64;

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = comparable(word);
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(typed.length / 2)) + 0.5;
  for (const candidate of candidates) {
    const known = comparable(candidate);
    const isPart =
      Math.min(typed.length, known.length) > 2 && (known.includes(typed) || typed.includes(known));
    const distance = Math.min(editDistance(typed, known), isPart ? 1.25 : Infinity);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

function comparable(word: string): string {
  return word.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        replaced,
        previous[j]! + 1,
        row[j - 1]! + 1,
        swapped ? twoBack[j - 2]! + 1 : Infinity,
      );
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length]!;
}
