/** How long a job takes to come back from a checkpoint, against the number of its keys. */
import { keyBy, processingTime, processKeyed } from 'millrace';
import { defineJob, runJob, type Job, type Sink, type Source } from 'millrace/actors';
import { directoryStore } from 'millrace/node';
import { filter, firstValueFrom } from 'rxjs';
import { checkTotals, inFreshProcess, megabytes, printTable } from '../harness/index.ts';
import { inScratchFolder } from './scratch.ts';
import { totalsSink } from './totals-sink.ts';

const SIZES = [1_000_000, 10_000_000];
/** After the restore, one key in this many is asked for its state. */
const ASKED_EVERY = 100;

export async function restoreTime(quick: boolean): Promise<void> {
  const rows = [];
  for (const keys of SIZES.map((size) => (quick ? size / 10 : size))) {
    rows.push(
      await inScratchFolder(async (folder) => {
        const bytes = await inFreshProcess<typeof save>(import.meta.url, 'save', folder, keys);
        const { ms, heap } = await inFreshProcess<typeof restore>(import.meta.url, 'restore', folder, keys);
        return {
          keys,
          checkpoint: megabytes(bytes),
          'restore, s': ms / 1000,
          'ns a key': Math.round((ms * 1e6) / keys),
          'heap after it': megabytes(heap),
        };
      }),
    );
  }
  printTable('Restoring from a folder, in a new process', rows);
}

/** Gives each key a state, stops the job, and says how large its checkpoint is. */
export async function save(folder: string, keys: number): Promise<number> {
  const filling: Source<number> = numbers(keys, 1, () => {
    void handle.stop();
    return new Promise<never>(() => {});
  });
  const handle = runJob(remembering(filling, totalsSink().sink), {
    checkpoints: { store: directoryStore(folder), every: Infinity },
  });
  await handle.done;
  return handle.metrics().checkpoints.last!.totalBytes;
}

export async function restore(folder: string, keys: number): Promise<{ ms: number; heap: number }> {
  const output = totalsSink();
  const asked = keys / ASKED_EVERY;
  const asking = numbers(asked, ASKED_EVERY, () => undefined);
  const startedAt = performance.now();
  const handle = runJob(remembering(asking, output.sink), {
    checkpoints: { store: directoryStore(folder), every: Infinity },
  });
  await firstValueFrom(handle.status$.pipe(filter((status) => status === 'running')));
  const measured = { ms: performance.now() - startedAt, heap: process.memoryUsage().heapUsed };
  await handle.done;
  const checksum = (ASKED_EVERY * asked * (asked - 1)) / 2;
  checkTotals(`${keys} restored keys`, output.totals, { results: asked, checksum });
  return measured;
}

/** Each key keeps a sum, and tells it when the key comes a second time. */
function remembering(input: Source<number>, output: Sink<number>): Job {
  return defineJob('restore', ({ source, sink }) => {
    const sums = source(input).pipe(
      processingTime(),
      keyBy((number) => `key-${number}`),
      processKeyed({
        state: () => ({ count: 0, sum: 0 }),
        onRecord(number, { state }) {
          if (++state.count > 1) return [state.sum];
          state.sum += number;
          return undefined;
        },
      }),
    );
    sink(sums, output);
  });
}

/** Gives `count` multiples of `step` on every run, and then what `atEnd` gives. */
function numbers(count: number, step: number, atEnd: () => Promise<never> | undefined): Source<number> {
  let given = 0;
  const take = (wanted: number): number[] =>
    Array.from({ length: Math.min(wanted, count - given) }, () => step * given++);
  return {
    name: 'numbers',
    replayable: true,
    open: () => ({
      read: (wanted) => (given < count ? { items: take(wanted) } : atEnd()),
    }),
  };
}
