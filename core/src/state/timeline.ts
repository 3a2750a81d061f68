// An ordered map from times to values, as plain data, so that it can be stored as it is.
//
// Nearly every key has one or two entries, so the small form is one flat array, `[time, value, time, value]`.
// Past `MAX_LEAF` it becomes an array of such leaves, which keeps any order of inserts and removals cheap.

declare const valueType: unique symbol;
export type Timeline<V> = unknown[] & { readonly [valueType]?: V };

/** Times at the even places, each followed by its value. */
export type Leaf = unknown[];

const MAX_LEAF = 128;
/** How many entries a search tries one by one, from the end. Records out of order mostly land there. */
const NEAR_END = 4;

function isSplit(line: unknown[]): line is Leaf[] {
  return line.length > 0 && typeof line[0] !== 'number';
}

/** The last leaf that starts at or before `time`, or else the first. */
function leafIndex(leaves: Leaf[], time: number): number {
  let low = 0;
  let high = leaves.length - 1;
  if ((leaves[high]![0] as number) <= time) return high;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((leaves[middle]![0] as number) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The leaf in which `time` belongs. With `placeOf`, it lets a hot path read and write in one search. */
export function leafOf(line: Timeline<unknown>, time: number): Leaf {
  return isSplit(line) ? line[leafIndex(line, time)]! : line;
}

/** The place of the first time in `leaf` that is at or after `time`; its length if there is none. */
export function placeOf(leaf: Leaf, time: number): number {
  let high = leaf.length >> 1;
  // Time mostly moves on, so look at the end first.
  for (const stop = Math.max(high - NEAR_END, 0); high > stop; high--) {
    const last = leaf[2 * high - 2] as number;
    if (last <= time) return last === time ? 2 * high - 2 : 2 * high;
  }
  let low = 0;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((leaf[2 * middle] as number) < time) low = middle + 1;
    else high = middle;
  }
  return 2 * low;
}

export function get<V>(line: Timeline<V>, time: number): V | undefined {
  const leaf = leafOf(line, time);
  const place = placeOf(leaf, time);
  return place < leaf.length && leaf[place] === time ? (leaf[place + 1] as V) : undefined;
}

export function has(line: Timeline<unknown>, time: number): boolean {
  return atOrAfter(line, time) === time;
}

export function set<V>(line: Timeline<V>, time: number, value: V): void {
  const leaf = leafOf(line, time);
  const place = placeOf(leaf, time);
  if (place === leaf.length) leaf.push(time, value);
  else if (leaf[place] === time) leaf[place + 1] = value;
  else leaf.splice(place, 0, time, value);
  if (leaf.length <= MAX_LEAF) return;

  const upper = leaf.splice(MAX_LEAF / 2);
  if (leaf === line) line.push(line.splice(0), upper);
  else line.splice(leafIndex(line as Leaf[], time) + 1, 0, upper);
}

export function remove(line: Timeline<unknown>, time: number): void {
  const index = isSplit(line) ? leafIndex(line, time) : -1;
  const leaf = index < 0 ? line : (line[index] as Leaf);
  const place = placeOf(leaf, time);
  if (place === leaf.length || leaf[place] !== time) return;
  for (let from = place + 2; from < leaf.length; from++) leaf[from - 2] = leaf[from];
  leaf.pop();
  leaf.pop();
  if (index >= 0 && leaf.length === 0) line.splice(index, 1);
}

export function first(line: Timeline<unknown>): number | undefined {
  if (line.length === 0) return undefined;
  return (isSplit(line) ? line[0]![0] : line[0]) as number;
}

/** The earliest time in `line` that is `time` or later. */
export function atOrAfter(line: Timeline<unknown>, time: number): number | undefined {
  const leaf = leafOf(line, time);
  const place = placeOf(leaf, time);
  if (place < leaf.length) return leaf[place] as number;
  return isSplit(line) ? (line[leafIndex(line, time) + 1]?.[0] as number | undefined) : undefined;
}

/** The latest time in `line` that is `time` or earlier. */
export function atOrBefore(line: Timeline<unknown>, time: number): number | undefined {
  const leaf = leafOf(line, time);
  const place = placeOf(leaf, time);
  if (place < leaf.length && leaf[place] === time) return time;
  return place > 0 ? (leaf[place - 2] as number) : undefined;
}

export function firstValue<V>(line: Timeline<V>): V | undefined {
  if (line.length === 0) return undefined;
  return (isSplit(line) ? line[0]![1] : line[1]) as V;
}

export function valueAtOrAfter<V>(line: Timeline<V>, time: number): V | undefined {
  const found = atOrAfter(line, time);
  return found === undefined ? undefined : get(line, found);
}

/** Folds the entries from `from` to `to`, both included, in order. `step` must not change the timeline. */
export function fold<V, R>(
  line: Timeline<V>,
  from: number,
  to: number,
  result: R,
  step: (result: R, value: V, time: number) => R,
): R {
  const split = isSplit(line);
  for (let index = split ? leafIndex(line, from) : 0; index < (split ? line.length : 1); index++) {
    const leaf = split ? line[index]! : line;
    for (let place = placeOf(leaf, from); place < leaf.length; place += 2) {
      const time = leaf[place] as number;
      if (time > to) return result;
      result = step(result, leaf[place + 1] as V, time);
    }
  }
  return result;
}

/** The entries from `from` to `to`, both included, as a list of their own. */
export function entries<V>(line: Timeline<V>, from = -Infinity, to = Infinity): [time: number, value: V][] {
  return fold(line, from, to, [] as [number, V][], (list, value, time) => {
    list.push([time, value]);
    return list;
  });
}

export function size(line: Timeline<unknown>): number {
  return (isSplit(line) ? line.reduce((sum, leaf) => sum + leaf.length, 0) : line.length) / 2;
}

export function copy<V>(line: Timeline<V>, copyValue: (value: V) => V): Timeline<V> {
  if (isSplit(line)) return line.map((leaf) => copy(leaf, copyValue));
  const result = line.slice();
  for (let place = 1; place < result.length; place += 2) result[place] = copyValue(result[place] as V);
  return result;
}
