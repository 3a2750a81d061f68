// Connects the steps of one subtask: directly where they are neighbours, and through RxJS where the user has
// put plain operators between them.
import { Subscription, type Subscriber } from 'rxjs';
import { blame, elementCollector, feed, withGraphHooks, type Collector, type Signal } from '#core';
import { refusal } from '../failure.ts';
import type { Step } from '../plan/plan.ts';
import type { Entry } from './input.ts';

/** Sends one step's output to all that read it. */
class Fork implements Collector {
  readonly #branches: readonly Collector[];

  constructor(branches: readonly Collector[]) {
    this.#branches = branches;
  }

  record(value: unknown, timestamp: number, key: unknown): void {
    for (const branch of this.#branches) branch.record(value, timestamp, key);
  }

  watermark(timestamp: number): void {
    for (const branch of this.#branches) branch.watermark(timestamp);
  }

  signal(signal: Signal): void {
    for (const branch of this.#branches) branch.signal(signal);
  }

  complete(): void {
    for (const branch of this.#branches) branch.complete();
  }
}

/** The plain RxJS operators on one edge. */
interface Passage {
  readonly from: Step;
  readonly to: Step;
  readonly target: Collector;
  completed: boolean;
}

export class Wiring {
  readonly #branches = new Map<Step, Collector[]>();
  readonly #passages: Passage[] = [];
  readonly #subscriptions = new Subscription();
  readonly #failOutOfTurn: (error: unknown) => void;
  /** How many elements are on their way through plain operators. */
  #passing = 0;
  /** RxJS reports what a subscriber throws much later, so a failure is carried back up by hand. */
  #failure: { error: unknown } | undefined;

  constructor(failOutOfTurn: (error: unknown) => void) {
    this.#failOutOfTurn = failOutOfTurn;
  }

  /** Makes the edge into `to` lead to `target`. */
  attach(to: Step, input: number, target: Entry): void {
    const { from, direct } = to.inputs[input]!;
    if (direct) this.#add(from, adapt(from, to, target));
    else this.#subscribe({ from, to, target, completed: false }, input);
  }

  /** Where `step` sends its output. Ask once everything that reads it is attached. */
  outputOf(step: Step): Entry {
    const branches = [...(this.#branches.get(step) ?? [])];
    const passages = this.#passages.filter(({ from }) => from === step);
    if (passages.length > 0) branches.push(watchOver(step, passages));
    return branches.length === 1 ? branches[0]! : new Fork(branches);
  }

  close(): void {
    this.#subscriptions.unsubscribe();
  }

  /** Steps are attached from the last one back, and get their input in the order of the code. */
  #add(from: Step, branch: Collector): void {
    this.#branches.set(from, [branch, ...(this.#branches.get(from) ?? [])]);
  }

  #subscribe(passage: Passage, input: number): void {
    const { from, to, target } = passage;
    const accept = acceptorFor(to, target);
    const observer = {
      next: (element: unknown) => this.#arrive(passage, accept, element),
      error: (error: unknown) => this.#fail(blame(error, `an RxJS operator after ${from.id}`, undefined)),
      complete: () => {
        passage.completed = true;
        this.#arrive(passage, () => target.complete(), undefined);
      },
    };
    const subscribed = (_: unknown, subscriber: Subscriber<unknown>): void => {
      const emit = (element: unknown): void => subscriber.next(element);
      const next = (element: unknown): void => this.#pass(emit, element);
      const complete = (): void => this.#pass(() => subscriber.complete(), undefined);
      this.#add(from, elementCollector({ next, complete }, from.givesValues));
    };
    this.#passages.push(passage);
    this.#subscriptions.add(withGraphHooks({ subscribed }, () => to.node.inputs[input]!.subscribe(observer)));
  }

  #pass(emit: (element: unknown) => void, element: unknown): void {
    this.#passing++;
    emit(element);
    this.#passing--;
    if (this.#failure) throw this.#failure.error;
  }

  #arrive(passage: Passage, accept: (element: unknown) => void, element: unknown): void {
    if (this.#failure) return;
    try {
      if (this.#passing === 0) throw outOfTurn(passage);
      accept(element);
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    if (this.#passing === 0) this.#failOutOfTurn(error);
  }
}

function outOfTurn({ from, to }: Passage): Error {
  return refusal(
    `An RxJS operator between ${from.id} and ${to.id} emits on its own, as delay, mergeMap and startWith do. ` +
      'What it holds would be in no checkpoint. Use mapAsync for calls, and processKeyed for timers.',
  );
}

/** Takes a source's invalid items around plain operators, and notices one that is still busy at the end. */
function watchOver(from: Step, passages: readonly Passage[]): Collector {
  return {
    record() {},
    watermark() {},
    signal(signal) {
      if (from.source) for (const { target, completed } of passages) if (!completed) target.signal(signal);
    },
    complete() {
      const unfinished = passages.find(({ completed }) => !completed);
      if (unfinished) throw outOfTurn(unfinished);
    },
  };
}

/** Bridges the difference between plain values and elements, where neighbours do not agree. */
function adapt(from: Step, to: Step, target: Entry): Entry {
  const takesValues = to.node.spec.takesValues === true;
  if (from.source ? takesValues : !from.givesValues && !takesValues) return target;
  const collector = elementCollector(
    { next: acceptorFor(to, target), complete: () => target.complete() },
    from.givesValues,
  );
  return from.source ? { ...collector, signal: (signal) => target.signal(signal) } : collector;
}

function acceptorFor(to: Step, target: Collector): (element: unknown) => void {
  const asValue = (value: unknown): void => target.record(value, NaN, undefined);
  if (to.node.spec.takesValues) return asValue;
  // These two can follow a source directly, whose values may be elements or not.
  if (to.sink || to.node.spec.kind === 'sideOutput') {
    return (element) => (isElement(element) ? feed(target, element) : asValue(element));
  }
  return (element) => feed(target, element);
}

const ELEMENT_FIELDS = new Map<unknown, readonly string[]>([
  ['record', ['kind', 'value', 'timestamp', 'key']],
  ['watermark', ['kind', 'timestamp']],
  ['side', ['kind', 'tag', 'record']],
  ['idleness', ['kind', 'idle']],
]);

function isElement(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || !('kind' in value)) return false;
  const fields = ELEMENT_FIELDS.get(value.kind);
  return (
    fields !== undefined &&
    Object.keys(value).length === fields.length &&
    fields.every((name) => name in value)
  );
}
