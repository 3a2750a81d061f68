import { inFreshProcess, printTable, ratio, type Measurement } from '../harness/index.ts';
import type { calendarDays } from './calendar.ts';
import type { hotKeyJoin } from './hot-key-join.ts';
import type { idleWatermarks, manyKeys } from './keys.ts';
import type { overlap } from './overlap.ts';

const at = (file: string): URL => new URL(file, import.meta.url);

/** Prints the cost at each setting, beside that at the first. Each is the best of its rounds, in fresh processes. */
async function compare<S extends string | number>(
  title: string,
  [setting, unit]: [string, string],
  settings: readonly S[],
  measureAt: (setting: S) => Promise<Measurement>,
  rounds = 1,
): Promise<void> {
  const measured: Measurement[] = [];
  while (rounds-- > 0) {
    for (const [index, each] of settings.entries()) {
      const next = await measureAt(each);
      if (next.perSecond > (measured[index]?.perSecond ?? 0)) measured[index] = next;
    }
  }
  const rows = measured.map(({ perSecond, results }, index) => ({
    [setting]: settings[index]!,
    results,
    [`ns a ${unit}`]: Math.round(1e9 / perSecond),
    'speed to the first': ratio(perSecond, measured[0]!.perSecond),
  }));
  printTable(title, rows);
}

/** What the engine's costs do and do not grow with. */
export async function run({ quick }: { quick: boolean }): Promise<void> {
  const records = quick ? 1_000_000 : 10_000_000;
  const mostKeys = quick ? 100_000 : 1_000_000;

  await compare('Sliding windows, by overlap', ['size/slide', 'record'], [2, 30, 1000], (slices) =>
    inFreshProcess<typeof overlap>(at('overlap.ts'), 'overlap', slices, records),
  );
  await compare(
    'The tumbling workload, by number of keys',
    ['keys', 'record'],
    [100, 10_000, mostKeys],
    (keys) => inFreshProcess<typeof manyKeys>(at('keys.ts'), 'manyKeys', keys, records / 2),
  );
  await compare('A watermark that fires nothing', ['keys', 'watermark'], [100, mostKeys], (keys) =>
    inFreshProcess<typeof idleWatermarks>(at('keys.ts'), 'idleWatermarks', keys, records),
  );
  const buffers = [mostKeys / 1000, mostKeys / 100, mostKeys / 10];
  await compare('An interval join on one hot key', ['buffered per side', 'record'], buffers, (buffered) =>
    inFreshProcess<typeof hotKeyJoin>(at('hot-key-join.ts'), 'hotKeyJoin', buffered, records / 5),
  );
  await compare(
    'Days in New York against days of 24 hours',
    ['days', 'record'],
    ['tumbling', 'calendar'] as const,
    (kind) => inFreshProcess<typeof calendarDays>(at('calendar.ts'), 'calendarDays', kind, records),
    3,
  );
}
