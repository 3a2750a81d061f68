// The input behind fixtures/snapshots-v1.json. Each snapshot there was taken between BEFORE and AFTER.
import { from, VirtualTimeScheduler } from 'rxjs';
import { createRuntime, record, values, watermark, withRuntime } from 'millrace';
import { byKey } from './scripts.support.ts';

export const FIXTURE = new URL('fixtures/snapshots-v1.json', import.meta.url);

let id = 0;
const at = (timestamp, key, n) => record({ key, n, id: ++id, tags: [id] }, timestamp);

export const BEFORE = [
  at(1, 'a', 2),
  at(12, 'a', 5),
  at(9, ['b', 1], -1),
  watermark(14),
  at(13, 'a', 2),
  at(21, 'a', 4),
];
export const AFTER = [
  at(-40, 'a', 1),
  at(7, 'a', 3),
  at(16, 'a', 5),
  at(17, ['b', 1], -1),
  watermark(25),
  at(26, 'a', 0),
];

/** Runs `operators` over `elements`, on a clock that stands still. */
export function run(operators, elements, options) {
  const runtime = createRuntime({ scheduler: new VirtualTimeScheduler(), onWarning() {}, ...options });
  const output = [];
  let failure;
  from(elements)
    .pipe(byKey(), ...operators, values(), withRuntime(runtime))
    .subscribe({ next: (value) => output.push(value), error: (error) => (failure = error) });
  if (failure) throw failure;
  return { output, runtime };
}
