// Every record carries the item of input that caused it, as one number, so that any stage can name it in an error.

export const MAX_SPLITS = 4096;

/** The origin of what a subtask is handling now. NaN where a timer or a promise is the cause. */
export interface Cursor {
  origin: number;
}

export function originOf(split: number, item: number): number {
  return item * MAX_SPLITS + split;
}

/** Such as `'quakes.jsonl, line 12'`. */
export function describeOrigin(
  origin: number,
  splits: readonly { readonly label: string; readonly unit: string }[],
): string | undefined {
  const split = splits[origin % MAX_SPLITS];
  return split && `${split.label}, ${split.unit} ${Math.floor(origin / MAX_SPLITS)}`;
}
