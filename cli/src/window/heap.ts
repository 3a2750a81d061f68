import { CommandError } from '../errors.ts';
import type { Options } from './options.ts';
import { plural } from './report.ts';

/** Fewer rows than this hardly fill a heap, and looking would add to the start-up. */
const WATCHED_FROM_ROWS = 20_000;
/** V8 collects long before garbage alone could reach this share of its limit. */
const FULL = 0.8;
/** The part of the limit that is kept for new objects. */
const YOUNG_BYTES = 48 * 2 ** 20;

/** Stops with advice while there is still room to, where V8 would soon abort with a stack dump. */
export function refuseFullHeap({ outOfOrderMs }: Options, rows: number): void {
  if (rows < WATCHED_FROM_ROWS) return;
  const v8 = process.getBuiltinModule('node:v8');
  const limit = v8.getHeapStatistics().heap_size_limit;
  const lasting = v8.getHeapSpaceStatistics().filter((space) => !space.space_name.startsWith('new_'));
  const used = lasting.reduce((sum, space) => sum + space.space_used_size, 0);
  if (used < (limit - YOUNG_BYTES) * FULL) return;
  const closing =
    outOfOrderMs === undefined
      ? 'Give --out-of-order, so that windows close as the file is read'
      : 'Lower --out-of-order or --lateness';
  throw new CommandError(
    `the open windows fill the memory after ${plural(rows, 'row')}. ${closing}; choose fewer keys; ` +
      `or allow more, as with NODE_OPTIONS=--max-old-space-size=${Math.round(limit / 2 ** 30) * 2048 || 2048}.`,
  );
}
