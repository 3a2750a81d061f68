import { record, sideOutput, watermark, type StreamElement } from 'millrace';
import { mapValues } from 'millrace';
import { callbackSink, defineJob, memoryTransport } from 'millrace/actors';
import { describe, expect, test } from 'vitest';
import {
  familyOf,
  type Answers,
  type Case,
  type Event,
  type Result,
  type Side,
  type Step,
} from '../conformance/case.ts';
import { differences } from '../conformance/compare.ts';
import { buildPipeline, lateTag } from '../conformance/pipelines.ts';
import { storedCases } from '../conformance/stored.ts';
import { Feed, feedSource, run, settle } from './helpers.support.ts';

type Numbered = Event & { readonly step: number };

/** A join says which side its late record came from. */
type Late = Numbered | Partial<Record<Side, Numbered>>;

const stepOf = (late: Late): number => ('step' in late ? late : (late.left ?? late.right)!).step;
const sideOf = (step: Step): Side => (step.at(-1) === 'right' ? 'right' : 'left');

/** A job gives no sign of which step caused a result, so all are put down to the first. */
async function replayAsJob(recorded: Case, parallelism: number): Promise<Answers> {
  const feeds = { left: new Feed<StreamElement<Numbered>>(), right: new Feed<StreamElement<Numbered>>() };
  const answers = { expected: [] as Result[], late: [] as number[] };
  const job = defineJob(recorded.name, ({ source, sink }) => {
    const outputs = buildPipeline(recorded, source(feedSource(feeds.left)), source(feedSource(feeds.right)));
    const results = outputs.pipe(mapValues((output, { timestamp }) => ({ step: 0, ...output, timestamp })));
    sink(
      results,
      callbackSink((result) => answers.expected.push(result)),
    );
    sink(
      outputs.pipe(sideOutput(lateTag)),
      callbackSink((late) => answers.late.push(stepOf(late as Late))),
    );
  });
  // Through a transport, aggregates are also combined before the shuffle.
  const handle = run(job, {
    parallelism,
    checkpoints: {},
    transport: parallelism > 1 ? memoryTransport() : undefined,
  });
  for (const [index, step] of recorded.steps.entries()) {
    const feed = feeds[sideOf(step)];
    if (step[0] === 'record') feed.push(record({ key: step[1], value: step[3], step: index }, step[2]));
    else if (step[0] === 'watermark') feed.push(watermark(step[1]));
    else feed.end();
    // Which records of a join are late depends on how its inputs interleave, so the test decides that.
    const next = recorded.steps[index + 1];
    if (next && sideOf(next) !== sideOf(step)) await settle(handle, feed);
  }
  await handle.done;
  return answers;
}

const inEventTime = storedCases().filter(({ steps }) => steps.every(([kind]) => kind !== 'clock'));

describe.each([...new Set(inEventTime.map(familyOf))])('%s cases recorded on Flink', (family) => {
  test.each([1, 3])('give the same results as a job at parallelism %i', async (parallelism) => {
    for (const recorded of inEventTime.filter((one) => familyOf(one) === family)) {
      const expected = recorded.expected.map((result) => ({ ...result, step: 0 }));
      const actual = await replayAsJob(recorded, parallelism);
      expect(differences({ ...recorded, expected }, actual), recorded.name).toEqual([]);
    }
  });
});
