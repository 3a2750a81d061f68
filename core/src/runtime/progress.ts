// Why an operator's watermark stands where it does, found by following the lowest watermark upstream.
import { GraphNode, nearestNode } from '../graph/graph.ts';
import type { OperatorStatus, Processor } from '../graph/operator.ts';
import { explainOperator, type Explanation } from './explain.ts';

interface Running {
  readonly id: string;
  readonly node: GraphNode;
  readonly processor: Processor;
}

interface Holdup {
  /** The operator that makes the watermark, and the inputs through which it comes. */
  readonly heldBackBy?: string | undefined;
  /** Set where more records would not move it. */
  readonly advice?: string | undefined;
}

const NO_WATERMARKS = 'processingTime() makes no watermarks: use ingestionTime(), or wait for the clock';
const UNKNOWN_SOURCE =
  'Its source must emit watermarks. If processingTime() is hidden in defer, in merge or behind a Subject, ' +
  "give the window { time: 'processing' }";

const dropped = (id: string): string =>
  `${id} is further ahead, so an RxJS operator after it drops or delays watermarks. In place of filter, use filterValues`;

export function explainAll(instances: readonly Running[]): Explanation[] {
  const statuses = new Map(instances.map((instance) => [instance, instance.processor.status?.()]));
  const instanceOf = (node: GraphNode): Running | undefined => instances.find((each) => each.node === node);
  const makesTime = ({ inputs, spec }: GraphNode): boolean =>
    inputs.length === 1 && spec.state?.role === 'progress';

  /** `below` is the nearest watermark downstream, and `crossed` whether a plain RxJS operator lies between. */
  function trace(node: GraphNode | undefined, below: number, crossed: boolean): Holdup {
    if (!node) return { advice: below === -Infinity ? UNKNOWN_SOURCE : undefined };
    const instance = instanceOf(node);
    const status: OperatorStatus | undefined = instance && statuses.get(instance);
    const own = makesTime(node) ? instance?.processor.state?.cut().header.watermark : status?.watermark;
    const advice = crossed && own !== undefined && own > below ? dropped(instance!.id) : undefined;
    if (makesTime(node)) {
      return {
        heldBackBy: instance?.id,
        advice: node.spec.kind === 'processingTime' ? NO_WATERMARKS : advice,
      };
    }

    const merges = node.inputs.length > 1;
    const index = merges ? status?.slowestInput : 0;
    if (index === undefined) return { advice };
    const input = node.inputs[index];
    const isPlain = !(input instanceof GraphNode);
    const above = trace(nearestNode(input), own ?? below, isPlain || (crossed && own === undefined));
    const through = `input ${index + 1} of ${instance?.id}`;
    return {
      heldBackBy: !merges
        ? above.heldBackBy
        : above.heldBackBy
          ? `${above.heldBackBy} (${through})`
          : through,
      advice: advice ?? above.advice,
    };
  }

  return instances.flatMap((instance) => {
    const { id, node } = instance;
    const status = statuses.get(instance);
    if (!status) return [];
    const { heldBackBy, advice }: Holdup = makesTime(node) ? {} : trace(node, status.watermark, false);
    return explainOperator(id, node.spec.kind, status, heldBackBy, advice);
  });
}
