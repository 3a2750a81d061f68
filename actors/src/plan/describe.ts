import { describe } from '#core';
import type { JobDescription } from '../hosting.ts';
import type { Job } from '../job.ts';
import type { ServiceOptions } from '../options.ts';
import { Services } from '../services.ts';
import { hashText } from '../wire/address.ts';
import { planJob, type Plan, type Stage, type Step } from './plan.ts';

/** Plans a job without running it. It throws if the job's graph is not sound. */
export function describeJob(job: Job, options: ServiceOptions = {}): JobDescription {
  const services = new Services(job.name, options);
  try {
    const plan = planJob(job, services.resolve);
    const local = plan.steps.flatMap(({ source, sink }) => {
      const connector = source ?? sink;
      return connector?.local === undefined ? [] : [{ connector: connector.name, resource: connector.local }];
    });
    return { name: job.name, version: job.version, fingerprint: fingerprintOf(plan), local };
  } finally {
    services.dispose().catch(() => services.logger.warn('A service failed while it was being disposed of.'));
  }
}

export function fingerprintOf({ job, steps }: Plan): string {
  const shape = steps.map((step) => [
    step.id,
    step.signature,
    step.sink?.delivery,
    step.stage.index,
    step.outputStage.spread,
    step.inputs.map((edge) => [edge.from.index, edge.direct]),
  ]);
  return hashText(JSON.stringify([job.name, job.version, shape]));
}

/** The names of a stage's source, working operators and sinks. */
export function operatorsOf(stage: Stage): string[] {
  return stage.steps
    .filter((step) => step.sink !== undefined || step.node.spec.open !== undefined)
    .map(labelOf);
}

/** What a step is called in messages. A connector's id tells it from others of its kind. */
export function labelOf({ source, sink, id, givenId }: Step): string {
  const name = (source ?? sink)?.name;
  if (name === undefined) return id;
  return givenId === undefined ? name : `${name} ${describe(givenId)}`;
}
