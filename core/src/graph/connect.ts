import { Subscriber, type Observable } from 'rxjs';
import { elementCollector, feed } from './bridge.ts';
import { GraphNode } from './graph.ts';
import { ambient, defaultHost, findHost, setHost, withAmbientHost, type Host } from './host.ts';
import type { Collector, OperatorContext, Processor } from './operator.ts';

/** Where an RxJS observable feeds a chain of operators. */
class Inlet extends Subscriber<unknown> {
  readonly #collector: Collector;
  readonly #takesValues: boolean;
  readonly #outlet: Subscriber<unknown>;

  constructor(outlet: Subscriber<unknown>, collector: Collector, takesValues: boolean) {
    super(outlet);
    this.#outlet = outlet;
    this.#collector = collector;
    this.#takesValues = takesValues;
  }

  override next(input: unknown): void {
    if (this.isStopped) return;
    // A synchronous source emits during subscription. A pipeline subscribed from a callback is not ours.
    const { host } = ambient;
    if (host) ambient.host = undefined;
    try {
      if (this.#takesValues) this.#collector.record(input, NaN, undefined);
      else feed(this.#collector, input);
    } catch (error) {
      this.#outlet.error(error);
    }
    if (host) ambient.host = host;
  }

  protected override _error(error: unknown): void {
    withAmbientHost(undefined, () => this.#outlet.error(error));
  }

  protected override _complete(): void {
    enter(this.#outlet, () => this.#collector.complete());
    this.unsubscribe();
  }
}

function enter(outlet: Subscriber<unknown>, work: () => void): void {
  if (outlet.closed) return;
  withAmbientHost(undefined, () => {
    try {
      work();
    } catch (error) {
      outlet.error(error);
    }
  });
}

/** The operators from one subscriber up to the nearest plain observables, wired to call each other directly. */
class Chain {
  readonly processors: Processor[] = [];
  readonly inlets: [source: Observable<unknown>, inlet: Inlet][] = [];
  readonly #outlet: Subscriber<unknown>;
  readonly #host: Host;

  constructor(outlet: Subscriber<unknown>, host: Host) {
    this.#outlet = outlet;
    this.#host = host;
  }

  add(node: GraphNode, output: Collector): void {
    const { spec, inputs } = node;
    const processor = spec.open ? this.#open(node, output) : undefined;
    const takesValues = spec.takesValues ?? false;
    for (const [index, input] of inputs.entries()) {
      const collector = processor?.input?.(index) ?? processor ?? output;
      if (input instanceof GraphNode && !takesValues && !input.spec.givesValues) this.add(input, collector);
      else this.inlets.push([input, new Inlet(this.#outlet, collector, takesValues)]);
    }
  }

  #open(node: GraphNode, output: Collector): Processor {
    const host = this.#host;
    const context: Omit<OperatorContext, 'id' | 'restored'> = {
      scheduler: host.scheduler,
      onComplete: host.onComplete,
      accessTo: host.accessTo,
      counters: { lateRecords: 0, skippedRecords: 0 },
      enter: (work) => enter(this.#outlet, work),
      warn: (message) => host.warn(message),
      inputIsCaughtUp: () => true,
      pause: () => false,
    };
    const instance = host.attach(node, (id, restored) =>
      node.spec.open!(output, { ...context, id, restored }),
    );
    this.#outlet.add(() => {
      instance.processor.close?.();
      instance.release?.();
    });
    this.processors.push(instance.processor);
    return instance.processor;
  }
}

/** Runs `node`, and all above it, for one subscriber. */
export function connect(node: GraphNode, outlet: Subscriber<unknown>): void {
  const host = findHost(outlet) ?? defaultHost(node);
  const chain = new Chain(outlet, host);
  chain.add(node, elementCollector(outlet, node.spec.givesValues));
  for (const processor of chain.processors) enter(outlet, () => processor.start?.());
  for (const [source, inlet] of chain.inlets) {
    if (outlet.closed) return;
    setHost(inlet, host);
    withAmbientHost(host, () => source.subscribe(inlet));
  }
}
