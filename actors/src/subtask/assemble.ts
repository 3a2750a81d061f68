// Builds the two ends of a subtask.
import type { Collector } from '#core';
import { CombiningRouter } from '../channels/combining.ts';
import type { Cursor } from '../channels/origin.ts';
import { Outlet } from '../channels/outlet.ts';
import { Router } from '../channels/router.ts';
import { combiningStep, type Exchange } from '../plan/plan.ts';
import { ChannelInput } from './channel-input.ts';
import { CommittingOutput } from './committing-output.ts';
import { DirectOutput } from './direct-output.ts';
import type { Seat } from './host.ts';
import type { InputOwner } from './input.ts';
import type { Output, Owner } from './output.ts';
import { SourceInput } from './source-input.ts';

export function inputFor({ plan, stage, index, host }: Seat, owner: InputOwner): SourceInput | ChannelInput {
  const { deployment, switchboard } = host;
  const { steps, inputs } = plan.stages[stage]!;
  const { split } = deployment.stages[stage]![index]!;
  if (split) return new SourceInput(steps[0]!.source!, split, host.context, owner);
  const ends = inputs.map((exchange) =>
    deployment.stages[exchange.from.index]!.map(({ node }, sender) =>
      switchboard.receivingEnd([exchange.index, sender, index], host.linkTo(node)),
    ),
  );
  return new ChannelInput(ends, owner, host.time, deployment.maxCredit);
}

export interface Outputs {
  readonly routers: Router[];
  /** By the index of the exchange, and of the sink's step. */
  readonly exchanges: Map<number, Collector & Output>;
  readonly sinks: Map<number, Collector & Output>;
}

export function outputsFor(seat: Seat, owner: Owner, cursor: Cursor): Outputs {
  const { plan, stage, index, host } = seat;
  const outputs: Outputs = { routers: [], exchanges: new Map(), sinks: new Map() };
  for (const exchange of plan.exchanges.filter(({ from }) => from.index === stage)) {
    const router = routerFor(seat, exchange, owner, cursor);
    outputs.routers.push(router);
    outputs.exchanges.set(exchange.index, combinerFor(seat, exchange, router) ?? router);
  }
  for (const { sink, id, index: step } of plan.stages[stage]!.steps) {
    if (sink?.delivery === 'atLeastOnce') {
      const context = { ...host.context, subtask: index, parallelism: host.deployment.stages[stage]!.length };
      outputs.sinks.set(step, new DirectOutput(sink, context, owner, host.time, cursor));
    } else if (sink) {
      const atOnce = !host.deployment.checkpoints;
      const upload = async (bytes: Uint8Array) =>
        (
          await host.ask(
            atOnce ? { type: 'commit', sink: id, bytes } : { type: 'put', holds: 'output', bytes },
          )
        ).blob;
      outputs.sinks.set(step, new CommittingOutput(sink, { sinkId: id, atOnce, upload }, owner, host.time));
    }
  }
  return outputs;
}

function routerFor({ index, host }: Seat, exchange: Exchange, owner: Owner, cursor: Cursor): Router {
  const outlets = host.deployment.stages[exchange.to.index]!.map(({ node }, receiver) => {
    const end = host.switchboard.sendingEnd([exchange.index, index, receiver], host.linkTo(node));
    return new Outlet(end, host.deployment.maxCredit, owner.wake);
  });
  // Side outputs end at a keyBy or a union, but not where the plan has put an exchange of its own accord.
  return new Router(outlets, cursor, {
    carriesSideOutputs: !exchange.after && exchange.to.inputs.length === 1,
  });
}

/** Combining saves encoding. Within a thread it would only look each key up twice. */
function combinerFor({ plan, host }: Seat, exchange: Exchange, router: Router): CombiningRouter | undefined {
  const { stages, operators } = host.deployment;
  const found = combiningStep(plan, exchange);
  if (!found || !stages[exchange.to.index]!.some(({ node }) => host.linkTo(node))) return undefined;
  const pieces = operators.find(({ signature }) => signature.id === found.step.id)?.pieces ?? [];
  const restoredWatermark = Math.max(...pieces.map(({ header }) => header.watermark));
  return new CombiningRouter(router, {
    combiner: found.combiner,
    operator: found.step.id,
    restoredWatermark,
  });
}
