import type { SchedulerLike } from 'rxjs';
import { accessTo } from '#core';
import type { Collector, OperatorContext, Processor, RestoredState } from '#core';
import type { Cursor } from '../channels/origin.ts';
import type { Exchange, Plan, Stage, Step } from '../plan/plan.ts';
import { Holder } from './holder.ts';
import type { Entry, Fed } from './input.ts';
import type { Output, Owner } from './output.ts';
import { Wiring } from './wiring.ts';

/** One watermark fires at most this many keys before others get a turn. */
const MAX_FIRINGS_IN_STEP = 2048;

const NOWHERE: Entry = { record() {}, watermark() {}, signal() {}, complete() {} };

/** A running operator. */
export interface Instance {
  readonly step: Step;
  readonly processor: Processor;
  readonly counters: OperatorContext['counters'];
  readonly holder: Holder | undefined;
  /** Work that its timers and promises have asked for. */
  readonly errands: (() => void)[];
}

export interface ChainParts extends Owner {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly cursor: Cursor;
  readonly scheduler: SchedulerLike;
  /** By the index of the exchange, and of the sink's step. */
  readonly exchanges: ReadonlyMap<number, Collector & Output>;
  readonly sinks: ReadonlyMap<number, Collector & Output>;
  /** Its sources had finished by the checkpoint, so its operators have said all that they had to say. */
  readonly spent: boolean;
  inputIsCaughtUp(): boolean;
  warn(operator: string, message: string): void;
}

/** The operators of one subtask, wired from its input to its outputs. */
export class Chain implements Fed {
  readonly cursor: Cursor;
  /** Furthest downstream first. */
  readonly instances: Instance[] = [];
  readonly outputs: readonly (Collector & Output)[];
  readonly #parts: ChainParts;
  readonly #wiring: Wiring;
  readonly #entries: Entry[] = [];
  readonly #canFill: Instance[] = [];
  #holders = 0;
  #firings = 0;

  constructor(parts: ChainParts) {
    this.cursor = parts.cursor;
    this.outputs = [...parts.exchanges.values(), ...parts.sinks.values()];
    this.#parts = parts;
    this.#wiring = new Wiring(parts.fail);
  }

  /** Opens the operators, last first, so that each has its output before it can emit. */
  open(restored: ReadonlyMap<string, RestoredState>): void {
    const { plan, stage, exchanges, sinks, spent } = this.#parts;
    if (spent) return;
    const router = (exchange: Exchange): Collector => exchanges.get(exchange.index)!;
    for (const step of plan.steps.toReversed()) {
      const handsOver = step.outputStage === step.stage ? undefined : step.outputStage.inputs[0]!;
      if (step.outputStage === stage && (handsOver ?? step.source))
        this.#entries[0] = this.#wiring.outputOf(step);
      let entryOf: ((input: number) => Entry) | undefined;
      if (step.stage === stage && !step.source) {
        const output = handsOver ? router(handsOver) : (sinks.get(step.index) ?? this.#wiring.outputOf(step));
        entryOf = this.#openStep(step, output, restored.get(step.id));
      }
      for (const [input, { from, exchange }] of step.inputs.entries()) {
        if (from.outputStage === stage)
          this.#wiring.attach(step, input, exchange ? router(exchange) : entryOf!(input));
        else if (entryOf) this.#entries[input] = entryOf(input);
      }
    }
  }

  start(): void {
    if (this.#parts.spent) for (const output of this.outputs) output.complete();
    for (const { processor } of this.instances) processor.start?.();
  }

  entry(index: number): Entry {
    return this.#entries[index] ?? NOWHERE;
  }

  isHolding(): boolean {
    return this.#holders > 0 || (this.#canFill.length > 0 && this.#isFullAfter(-1));
  }

  /** How many records the outputs can take. */
  room(): number {
    let room = Infinity;
    for (const output of this.outputs) room = Math.min(room, output.room());
    return room;
  }

  /** Whether everything that was fed is in the operators' state, or has left. */
  isDrained(): boolean {
    return this.#holders === 0 && this.instances.every(({ processor }) => !processor.backlog?.());
  }

  /** Does some work that no input causes, the furthest downstream first. False if there is none to do now. */
  runErrands(): boolean {
    this.#firings = 0;
    for (const { step, holder, errands } of this.instances) {
      if (!holder?.holding && errands.length === 0) continue;
      if (this.#isFullAfter(step.index)) return false;
      this.cursor.origin = NaN;
      if (holder?.holding) {
        holder.carryOn();
        if (!holder.holding) this.#holders--;
      } else {
        for (const errand of errands.splice(0, this.room())) errand();
      }
      return true;
    }
    return false;
  }

  close(): void {
    this.#wiring.close();
    for (const { processor } of this.instances) processor.close?.();
  }

  #openStep(step: Step, output: Entry, restored: RestoredState | undefined): (input: number) => Entry {
    const { spec } = step.node;
    if (!spec.open) return () => output;
    const { scheduler, wake } = this.#parts;
    const errands: (() => void)[] = [];
    const counters = { lateRecords: 0, skippedRecords: 0 };
    const processor = spec.open(output, {
      id: step.id,
      scheduler,
      onComplete: 'fire',
      restored,
      accessTo,
      counters,
      cursor: this.cursor,
      enter(work) {
        errands.push(work);
        wake();
      },
      warn: (message) => this.#parts.warn(step.id, message),
      inputIsCaughtUp: () => this.#parts.inputIsCaughtUp() && !this.isHolding() && this.room() > 0,
      pause: (resume) => holder !== undefined && this.#pause(step, holder, resume),
    });
    const holder: Holder | undefined =
      spec.state?.role === 'keyed' && !processor.input ? new Holder(processor) : undefined;
    const instance = { step, processor, counters, holder, errands };
    this.instances.push(instance);
    if (processor.isFull) this.#canFill.push(instance);
    return (input) => holder ?? processor.input?.(input) ?? processor;
  }

  #pause(step: Step, holder: Holder, resume: () => void): boolean {
    const othersHold = this.#holders > (holder.holding ? 1 : 0);
    const mustWait =
      ++this.#firings >= MAX_FIRINGS_IN_STEP ||
      this.room() <= 0 ||
      this.#isFullAfter(step.index) ||
      (othersHold && this.instances.some((other) => other.step.index > step.index && other.holder?.holding));
    if (!mustWait) return false;
    if (!holder.holding) this.#holders++;
    holder.pause(resume);
    return true;
  }

  #isFullAfter(index: number): boolean {
    for (const { step, processor } of this.#canFill)
      if (step.index > index && processor.isFull!()) return true;
    return false;
  }
}
