import { agg, aggregate, eventTime, keyBy, mapValues, processKeyed, tumblingWindow, union } from 'millrace';
import type { DataStream } from 'millrace';
import type { Observable } from 'rxjs';

export interface Reading {
  readonly key: string;
  readonly time: number;
  readonly value: number;
}

/** Its time lies far ahead, so it fires every window but its own. */
export const LAST_READING: Reading = { key: 'last', time: 1e12, value: 0 };

export function readingAt(index: number): Reading {
  return { key: `key-${(index * 31) % 97}`, time: index * 10 - ((index * 7919) % 200), value: index % 1000 };
}

/** Each reading gives a running total, and each second a sum, so any loss or repeat shows in the output. */
export function tally(
  readings: Observable<Reading>,
  onReading?: (reading: Reading) => void,
): DataStream<string, string> {
  const keyed = readings.pipe(
    eventTime((reading) => reading.time, { maxOutOfOrderness: 200 }),
    keyBy((reading) => reading.key),
  );
  const totals = keyed.pipe(
    processKeyed({
      state: () => ({ count: 0, total: 0 }),
      onRecord(reading, { state }) {
        onReading?.(reading);
        state.total += reading.value;
        return [`${reading.key} #${++state.count} ${state.total}`];
      },
    }),
  );
  const sums = keyed.pipe(
    tumblingWindow('1s'),
    aggregate({ sum: agg.sum((reading) => reading.value) }),
    mapValues(({ key, window, value }) => `${key} @${window.start} ${value.sum}`),
  );
  return union(totals, sums);
}
