import { describe, identify, type Combiner, type StateSignature, type StreamNode } from '#core';
import { refusal } from '../failure.ts';
import type { Job, JobBuilder } from '../job.ts';
import { buildGraph, upstreamOf, type Vertex } from './graph.ts';

/** A vertex with its place in the plan. */
export interface Step extends Vertex {
  /** Its name in checkpoints and messages. */
  readonly id: string;
  readonly signature: StateSignature | undefined;
  readonly inputs: readonly Edge[];
  readonly stage: Stage;
  /** Where its output arrives: in its own stage, or in the next if it is a `keyBy`. */
  readonly outputStage: Stage;
  readonly givesValues: boolean;
}

/** The way from one step to the next. Any plain RxJS operators on it run in `from.outputStage`. */
export interface Edge {
  readonly from: Step;
  /** No plain operator lies on it. */
  readonly direct: boolean;
  /** Set if the step that it leads to gathers its input from other subtasks. */
  readonly exchange: Exchange | undefined;
}

/** Where records change actors: every subtask of `from` has a channel to every subtask of `to`. */
export interface Exchange {
  readonly index: number;
  readonly from: Stage;
  readonly to: Stage;
  /** The `keyBy` whose output it carries, if it does not lie on an edge. */
  after?: Step;
}

/** Steps that run in one actor. It has a subtask for each split, one in all, or one for each range of keys. */
export interface Stage {
  readonly index: number;
  readonly spread: 'splits' | 'single' | 'keys';
  readonly steps: Step[];
  readonly inputs: Exchange[];
}

export interface Plan {
  readonly job: Job;
  readonly steps: readonly Step[];
  readonly stages: readonly Stage[];
  readonly exchanges: readonly Exchange[];
  readonly identities: ReturnType<typeof identify>;
}

/** Runs a job's function, and cuts what reaches a sink into stages. */
export function planJob(job: Job, resolve: JobBuilder['resolve']): Plan {
  const { vertices, upstream } = reachingSinks(job, buildGraph(job, resolve));
  const identities = identify(vertices.filter((one) => !one.source && !one.sink).map((one) => one.node));
  const connectorIds = nameConnectors(vertices);
  const layout = new Layout();
  const steps = new Map<StreamNode, Step>();
  for (const vertex of vertices) {
    const identity = identities.get(vertex.node);
    const id = connectorIds.get(vertex) ?? identity?.id ?? vertex.node.spec.kind;
    const feeders = upstream.get(vertex)!.map((node) => steps.get(node)!);
    const shuffles = vertex.node.spec.exchanges === true && !isShuffledNext(vertex, upstream);
    steps.set(
      vertex.node,
      layout.place({ ...vertex, id, signature: identity?.signature }, feeders, shuffles),
    );
  }
  return { job, steps: [...steps.values()], stages: layout.stages, exchanges: layout.exchanges, identities };
}

function reachingSinks(job: Job, all: readonly Vertex[]) {
  const byNode = new Map(all.map((vertex) => [vertex.node, vertex]));
  const wanted = new Set(all.filter((vertex) => vertex.sink));
  if (wanted.size === 0) {
    throw refusal(
      `Job ${describe(job.name)} has no sink. End each of its pipelines with sink(stream, connector).`,
    );
  }
  const upstream = new Map<Vertex, StreamNode[]>();
  for (const vertex of wanted) {
    const { spec, inputs } = vertex.node;
    const nodes = inputs.map((input) => upstreamOf(input, spec.kind));
    upstream.set(vertex, nodes);
    for (const node of nodes) {
      const feeder = byNode.get(node);
      if (!feeder) {
        throw refusal(
          `${node.spec.kind} was applied outside the job's function, or inside defer. Apply it while that function runs.`,
        );
      }
      wanted.add(feeder);
    }
  }
  return { vertices: all.filter((vertex) => wanted.has(vertex)), upstream };
}

/** Whether all of a vertex's output goes straight to a union or a join, which sends it to its keys' owners anyway. */
function isShuffledNext({ node }: Vertex, upstream: ReadonlyMap<Vertex, readonly StreamNode[]>): boolean {
  return [...upstream].every(([reader, feeders]) => {
    if (!feeders.includes(node)) return true;
    const { inputs, spec } = reader.node;
    if (feeders.some((feeder, input) => feeder === node && inputs[input] !== node)) return false;
    return inputs.length > 1 || spec.kind === 'joinInput';
  });
}

function nameConnectors(vertices: readonly Vertex[]): Map<Vertex, string> {
  const ids = new Map<Vertex, string>();
  const destinations = new Set<string>();
  for (const role of ['source', 'sink'] as const) {
    const taken = new Set<string>();
    let unnamed = 0;
    // Sinks with nothing to save come last, so that adding a `printSink` renumbers none that has.
    const savesNothing = ({ sink }: Vertex): number => Number(sink?.delivery === 'atLeastOnce');
    for (const vertex of vertices
      .filter((one) => one[role])
      .sort((a, b) => savesNothing(a) - savesNothing(b))) {
      const id = vertex.givenId ?? `${role}#${++unnamed}`;
      if (taken.has(id)) throw refusal(`Two ${role}s have the id ${describe(id)}. Give each its own.`);
      taken.add(id);
      ids.set(vertex, id);
    }
  }
  for (const { sink } of vertices) {
    if (sink?.delivery !== 'afterCheckpoint' || sink.destination === undefined) continue;
    if (destinations.has(sink.destination)) {
      throw refusal(
        `Two sinks write to ${sink.destination}. Give each its own, or union the streams into one sink.`,
      );
    }
    destinations.add(sink.destination);
  }
  return ids;
}

class Layout {
  readonly stages: Stage[] = [];
  readonly exchanges: Exchange[] = [];

  place(vertex: Vertex & Pick<Step, 'id' | 'signature'>, feeders: readonly Step[], shuffles: boolean): Step {
    const { spec, traits } = vertex.node;
    const spread = traits.keyed === false ? 'single' : 'keys';
    const [first] = feeders;
    let stage: Stage;
    if (!first) stage = this.#stage('splits');
    else if (feeders.length > 1) stage = this.#stage(spread);
    else stage = needsAllRecords(vertex, first) ? this.#stage('single') : first.outputStage;

    const inputs = feeders.map((from, input) => ({
      from,
      direct: vertex.node.inputs[input] === from.node,
      exchange: from.outputStage === stage ? undefined : this.#exchange(from.outputStage, stage),
    }));
    const after = shuffles && feeders.length === 1 ? this.#exchange(stage, this.#stage(spread)) : undefined;
    const givesValues = spec.open ? spec.givesValues === true : first?.givesValues === true;
    const step: Step = { ...vertex, inputs, stage, outputStage: after?.to ?? stage, givesValues };
    if (after) after.after = step;
    stage.steps.push(step);
    return step;
  }

  #stage(spread: Stage['spread']): Stage {
    const stage: Stage = { index: this.stages.length, spread, steps: [], inputs: [] };
    this.stages.push(stage);
    return stage;
  }

  #exchange(from: Stage, to: Stage): Exchange {
    const exchange: Exchange = { index: this.exchanges.length, from, to };
    this.exchanges.push(exchange);
    to.inputs.push(exchange);
    return exchange;
  }
}

/** A window with no `keyBy` before it must see the records of every split and subtask. */
function needsAllRecords(vertex: Vertex, feeder: Step): boolean {
  if (vertex.node.spec.state?.role !== 'keyed') return false;
  const { spread } = feeder.outputStage;
  return spread === 'splits' || (spread === 'keys' && feeder.node.traits.keyed === false);
}

/** The aggregate that alone takes what an exchange carries, if senders may add records up for it. */
export function combiningStep(
  plan: Plan,
  exchange: Exchange,
): { step: Step; combiner: Combiner } | undefined {
  let from = exchange.after;
  while (from) {
    const feeder = from;
    const [step, ...others] = plan.steps.filter((one) => one.inputs.some((edge) => edge.from === feeder));
    if (!step || others.length > 0 || step.stage !== exchange.to || !step.inputs[0]!.direct) return undefined;
    const { spec } = step.node;
    if (spec.open) return spec.combiner && { step, combiner: spec.combiner };
    from = step;
  }
  return undefined;
}

/** The stages of the sources that `stage` depends on. */
export function sourceStagesOf(stage: Stage): Stage[] {
  const seen = new Set([stage]);
  for (const one of seen) for (const exchange of one.inputs) seen.add(exchange.from);
  return [...seen].filter((one) => one.spread === 'splits');
}
