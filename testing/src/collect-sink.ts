import { Decoder, Encoder, type CommittingSink } from '#core';
import { PROCESS, type Process } from './simulation/world.ts';

export interface CollectSink<T> extends CommittingSink<T, number> {
  /** What has been committed so far. */
  readonly values: T[];
}

let made = 0;

/**
 * An exactly-once sink into an array. Make it outside the job's function, which runs many times.
 *
 * @example
 * const totals = collectSink<Total>();
 * await testJob(defineJob('totals', ({ source, sink }) => sink(totalsOf(source(payments)), totals)));
 * totals.values;
 */
export function collectSink<T>(): CollectSink<T> {
  const values: T[] = [];
  return {
    name: 'collectSink',
    delivery: 'afterCheckpoint',
    destination: `collectSink ${++made}`,
    values,
    encode(batch) {
      const encoder = new Encoder();
      for (const value of batch) encoder.value(value);
      return encoder.finish();
    },
    open({ position, recovering, fresh, service }) {
      const process = service<Process>(PROCESS);
      if (fresh) values.length = 0;
      if (position !== undefined && (recovering ? values.length < position : values.length !== position)) {
        const problem = `collectSink has ${values.length} values, but the checkpoint knows of ${position}.`;
        throw Object.assign(new Error(problem), { retryable: false });
      }
      return {
        position: position ?? values.length,
        async commit({ from, parts }) {
          let next = from;
          for await (const part of parts) {
            await process?.step('in the middle of a commit');
            // It only ever appends, so it would show if the job offered anything twice at a new position.
            for (const decoder = new Decoder(part); !decoder.done; next++) {
              const value = decoder.value() as T;
              if (next === values.length) values.push(value);
            }
          }
          await process?.step('at the end of a commit');
          return next;
        },
      };
    },
  };
}
