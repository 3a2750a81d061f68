/** A job from files to files, with faults that a test switches on through the environment. */
import { appendFileSync, existsSync, rmSync } from 'node:fs';
import { isMainThread, threadId } from 'node:worker_threads';
import { agg, aggregate, eventTime, keyBy, mapValues, processKeyed, tumblingWindow } from 'millrace';
import { defineJob } from 'millrace/actors';
import { fileSink, fileSource } from 'millrace/node';
import type { CommittingSink, Sink } from '#core';
import type { Entry } from './ledger.support.ts';

const { PAUSE_EVERY, THROW_AT, END_THREAD_AT, DIE_IN_COMMIT, FOLLOW, SHARED, SHOW_THREADS } = process.env;
const shared = SHARED !== undefined;
const neverWoken = new Int32Array(new SharedArrayBuffer(4));

function misbehave({ id }: Entry): void {
  if (id % Number(PAUSE_EVERY) === 0) Atomics.wait(neverWoken, 0, 0, 1);
  if (SHOW_THREADS && id % 100 === 0) console.log(threadId);
  if (id === Number(THROW_AT)) throw new Error('the books do not balance');
  if (id === Number(END_THREAD_AT) && !isMainThread && existsSync('end-thread')) {
    if (!existsSync('always')) rmSync('end-thread');
    process.exit(7);
  }
}

/** Kills the process before, half-way through or after the sink's first commit. */
function dying(sink: Sink<unknown>, path: string): Sink<unknown> {
  const inner = sink as CommittingSink<unknown>;
  const open: typeof inner.open = async (context) => {
    const committer = await inner.open(context);
    const commit: typeof committer.commit = async (transaction) => {
      if (DIE_IN_COMMIT === 'after') await committer.commit(transaction);
      for await (const part of DIE_IN_COMMIT === 'during' ? transaction.parts : []) {
        appendFileSync(path, part.subarray(0, part.length - 3));
        break;
      }
      process.kill(process.pid, 'SIGKILL');
    };
    return { ...committer, commit };
  };
  return DIE_IN_COMMIT === undefined ? sink : { ...inner, open };
}

export default defineJob('ledger', ({ source, sink }) => {
  const entries = source(fileSource<Entry>('in/*', { follow: FOLLOW !== undefined, shared })).pipe(
    eventTime((entry) => entry.time, { maxOutOfOrderness: 100 }),
    keyBy((entry) => entry.account),
  );
  const balances = entries.pipe(
    processKeyed({
      state: () => ({ balance: 0 }),
      onRecord(entry, { state }) {
        misbehave(entry);
        state.balance += entry.amount;
        return [{ id: entry.id, balance: state.balance }];
      },
    }),
  );
  const totals = entries.pipe(
    tumblingWindow(1000),
    aggregate({ sum: agg.sum((entry) => entry.amount) }),
    mapValues(({ key, window, value }) => ({ account: key, start: window.start, sum: value.sum })),
  );
  sink(balances, dying(fileSink('balances.jsonl', { shared }), 'balances.jsonl'));
  sink(totals, fileSink('totals.jsonl', { shared }));
});
