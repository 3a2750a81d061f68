// Bundled, and run inside Chromium.
import { agg, aggregate, eventTime, keyBy, tapValues, tumblingWindow } from 'millrace';
import { callbackSink, defineJob, iterableSource, memoryStore, runJob, silentLogger } from 'millrace/actors';
import type { Case } from '../conformance/case.ts';
import { differences } from '../conformance/compare.ts';
import { replay } from '../conformance/replay.ts';

/** The differences from Flink, case by case. Some of the cases also restore after every step. */
export function replayCases(cases: readonly Case[]): { name: string; differences: string[] }[] {
  return cases.map((recorded, index) => ({
    name: recorded.name,
    differences: (index % 3 === 0 ? [false, true] : [false]).flatMap((restoring) =>
      differences(recorded, replay(recorded, { restoring })),
    ),
  }));
}

/** Counts the numbers below `total` by remainder and thousand, in a job that fails once, half way. */
export async function countInAJob(total: number) {
  const lines: string[] = [];
  let hasFailed = false;
  const job = defineJob('numbers', ({ source, sink }) => {
    const counts = source(iterableSource(() => Array(total).keys())).pipe(
      eventTime((number) => number),
      keyBy((number) => number % 4),
      tapValues((number) => {
        if (hasFailed || number !== total / 2) return;
        hasFailed = true;
        throw new Error('A failure on purpose.');
      }),
      tumblingWindow(1000),
      aggregate({ count: agg.count() }),
    );
    sink(
      counts,
      callbackSink(({ key, window, value }) => void lines.push(`${key} ${window.start} ${value.count}`), {
        delivery: 'afterCheckpoint',
      }),
    );
  });
  const handle = runJob(job, {
    parallelism: 2,
    checkpoints: { store: memoryStore(), every: '10ms' },
    restart: { delay: '10ms' },
    logger: silentLogger,
  });
  await handle.done;
  const { status, restarts } = handle.metrics();
  return { status, restarts, lines: lines.sort() };
}
