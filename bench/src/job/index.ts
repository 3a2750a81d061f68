/** Jobs on one machine: their speed beside Flink, what large state costs, and backpressure. */
import { besideFlink } from './beside-flink.ts';
import { checkpointCost } from './checkpoint-cost.ts';
import { restoreTime } from './restore-time.ts';
import { slowSink } from './slow-sink.ts';

export async function run({ quick }: { quick: boolean }): Promise<void> {
  for (const part of [besideFlink, checkpointCost, restoreTime, slowSink]) await part(quick);
}
