import type { OperatorFunction } from 'rxjs';
import { KeyedOperator, StreamNode, type Combiner, type OperatorSpec } from '#core';
import { sliceAt } from '../../assigners/grid.ts';
import { windowingOf } from '../windowing.ts';
import { makePlan, type Plan, type WindowFunction } from './plan.ts';
import { WindowLogic } from './window-logic.ts';

function combinerFor({ path, assignment, contents, time }: Plan): Combiner | undefined {
  if (time !== 'event' || path === 'panes' || !contents.isSliceable) return undefined;
  const parts = { create: contents.empty!.bind(contents), add: contents.add.bind(contents) };
  if (assignment.kind === 'tiles')
    return { ...parts, sliceOf: (at) => (Number.isFinite(at) ? assignment.windowOf(at) : undefined) };
  return assignment.kind === 'sliding'
    ? { ...parts, sliceOf: (at) => (Number.isFinite(at) ? sliceAt(assignment.grid, at) : undefined) }
    : undefined;
}

/** Fuses the assigner and the settings before it with `fn`, into one operator over one keyed state. */
export function windowFunction<In, Out>(kind: string, fn: WindowFunction): OperatorFunction<In, Out> {
  return (source) => {
    const windowing = windowingOf(kind, source);
    const plan = makePlan(kind, windowing, fn);
    const { time, latenessMs, contents } = plan;
    const spec: OperatorSpec = {
      kind,
      state: {
        role: 'keyed',
        layout: `${windowing.description} in ${time} time, with ${contents.description}`,
      },
      combiner: combinerFor(plan),
      open: (output, context) => new KeyedOperator(output, context, (host) => new WindowLogic(host, plan)),
    };
    return new StreamNode(spec, [source], { results: { time, latenessMs } });
  };
}
