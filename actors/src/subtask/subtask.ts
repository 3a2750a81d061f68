import { createActor, type Actor } from 'xstate';
import { OperatorError } from '#core';
import type { Barrier } from '../channels/batch.ts';
import { describeOrigin, type Cursor } from '../channels/origin.ts';
import { JobError, messageOf, remedyFor } from '../failure.ts';
import type { SubtaskState as Lifecycle } from '../metrics.ts';
import type { Worker } from '../node/turns.ts';
import type { NodeReport, SubtaskReport } from '../wire/messages.ts';
import { inputFor, outputsFor, type Outputs } from './assemble.ts';
import { Chain } from './chain.ts';
import type { ChannelInput } from './channel-input.ts';
import type { Seat } from './host.ts';
import { NOTHING, type Input, type InputOwner } from './input.ts';
import { subtaskMachine, type Duty, type SubtaskEvent, type SubtaskWork } from './machine.ts';
import { Meter } from './meter.ts';
import { SourceInput } from './source-input.ts';
import { SubtaskState } from './state.ts';

/** One actor of a job. Its chart says what its duty is, and `step` does a little of that in each turn. */
export class Subtask implements SubtaskWork, Worker {
  /** Resolves, after the subtask has ended, when its connectors are closed. */
  closed: Promise<unknown> = Promise.resolve();
  readonly #seat: Seat;
  readonly #actor: Actor<typeof subtaskMachine>;
  readonly #cursor: Cursor = { origin: NaN };
  readonly #input: Input & (SourceInput | ChannelInput);
  readonly #outputs: Outputs;
  readonly #chain: Chain;
  readonly #state: SubtaskState;
  readonly #meter: Meter;
  #duty: Duty | undefined;
  #started = false;
  #opening: Promise<unknown> = Promise.resolve();

  constructor(seat: Seat) {
    const { plan, stage, index, host } = seat;
    const owner: InputOwner = {
      wake: () => host.turns.wake(this),
      fail: (error) => this.send({ type: 'fail', error }),
      barrierSeen: (barrier) => this.send({ type: 'barrier', barrier }),
      aligned: () => this.send({ type: 'aligned' }),
      ended: () => this.send({ type: 'inputEnded' }),
    };
    this.#seat = seat;
    this.#input = inputFor(seat, owner);
    this.#outputs = outputsFor(seat, owner, this.#cursor);
    this.#chain = new Chain({
      ...owner,
      ...this.#outputs,
      scheduler: host.time.scheduler,
      warn: (operator, message) => host.warnOnce(operator, message),
      plan,
      stage: plan.stages[stage]!,
      cursor: this.#cursor,
      spent: host.deployment.stages[stage]![index]!.spent,
      inputIsCaughtUp: () => this.#input.isCaughtUp(),
    });
    this.#state = new SubtaskState(seat);
    this.#meter = new Meter(host.time);
    this.#actor = createActor(subtaskMachine, { input: this }).start();
  }

  /** Its split's reader, if it has one. */
  get source(): SourceInput | undefined {
    return this.#input instanceof SourceInput ? this.#input : undefined;
  }

  send(event: SubtaskEvent): void {
    if (this.#actor.getSnapshot().status === 'active') this.#actor.send(event);
  }

  step(): boolean {
    if (!this.#duty) return false;
    const { time } = this.#seat.host;
    const chain = this.#chain;
    const startedAt = time.stopwatch();
    try {
      if (!this.#started) chain.start();
      this.#started = true;
      const room = chain.room();
      const fed = room > 0 ? this.#work(room) : NOTHING;
      for (const output of chain.outputs) output.flush();
      const blocked = chain.room() <= 0;
      this.#meter.noteStep(startedAt, time.stopwatch(), fed, blocked || chain.isHolding());
      if (this.#dutyIsDone()) this.send({ type: 'drained' });
      return !blocked && (fed !== NOTHING || room <= 0);
    } catch (error) {
      this.send({ type: 'fail', error });
      return false;
    }
  }

  /** Called with each heartbeat. */
  tick(): void {
    const { time, turns } = this.#seat.host;
    this.#meter.tick(time.stopwatch(), this.#input.records);
    try {
      if (this.#duty === 'work') for (const output of this.#chain.outputs) output.tick?.();
    } catch (error) {
      this.send({ type: 'fail', error });
    }
    turns.wake(this);
  }

  async restore(): Promise<void> {
    const { stage, index, host } = this.#seat;
    const restored = host.deployment.stages[stage]![index]!.spent ? new Map() : await this.#state.load();
    host.context.signal.throwIfAborted();
    this.#chain.open(restored);
    const opened = [this.#input, ...this.#chain.outputs].map(async (end) => end.open?.());
    this.#opening = Promise.allSettled(opened);
    await Promise.all(opened);
  }

  assume(duty: Duty): void {
    this.#duty = duty;
    this.#seat.host.turns.wake(this);
  }

  snapshot(barrier: Barrier): void {
    this.#save(barrier).catch((error) => this.send({ type: 'fail', error }));
  }

  report(milestone: 'restored' | 'finished'): void {
    this.#seat.host.reached(this.#seat, milestone);
  }

  reportFailure(error: unknown): void {
    const { stage, index, host } = this.#seat;
    const splits = host.deployment.stages.flat().flatMap(({ split }) => split ?? []);
    const labelled = splits.map((split) =>
      split === host.deployment.stages[stage]![index]!.split
        ? { ...split, label: this.source!.label }
        : split,
    );
    const position = describeOrigin(this.#cursor.origin, labelled);
    const isWrapper = (error instanceof OperatorError || error instanceof JobError) && 'cause' in error;
    host.failed(
      new JobError(`${messageOf(error)}${position ? ` (at ${position})` : ''}`, {
        cause: isWrapper ? error.cause : error,
        remedy: remedyFor(error),
        position,
        node: host.deployment.stages[stage]![index]!.node,
      }),
    );
  }

  close(): void {
    const { logger } = this.#seat.host.context;
    const warn = (error: unknown): void => logger.warn(`Could not close ${messageOf(error)}`);
    this.#duty = undefined;
    this.#chain.close();
    const ends = [this.#input, ...this.#chain.outputs];
    this.closed = this.#opening.then(() => Promise.all(ends.map(async (end) => end.close?.().catch(warn))));
  }

  metrics(): SubtaskReport {
    const { stage, index, host } = this.#seat;
    const { node, split } = host.deployment.stages[stage]![index]!;
    const { value } = this.#actor.getSnapshot();
    const counters = this.#chain.instances.map((instance) => instance.counters);
    return {
      stage,
      index,
      node,
      state: typeof value === 'string' ? value : (Object.keys(value)[0] as Lifecycle),
      split: split?.label,
      recordsIn: this.#input.records,
      recordsOut: sum(this.#chain.outputs, (output) => output.records),
      written: sum([...this.#outputs.sinks.values()], (sink) => sink.records),
      ...this.#meter.lately,
      ...this.#eventTime(),
      lateRecords: sum(counters, (counter) => counter.lateRecords),
      skippedRecords: sum(counters, (counter) => counter.skippedRecords) + (this.source?.skipped ?? 0),
    };
  }

  /** It may visit every key. */
  statuses(): NonNullable<NodeReport['statuses']> {
    return this.#chain.instances.flatMap(({ step, processor }) =>
      processor.status ? [{ operator: step.id, status: processor.status() }] : [],
    );
  }

  /** Gives how many records it fed. */
  #work(room: number): number {
    if (this.#duty === 'rest') return NOTHING;
    if (this.#chain.runErrands()) return 0;
    if (this.#duty === 'drain' || this.#chain.isHolding()) return NOTHING;
    // RxJS's `take` can end every branch while the source has more.
    if (this.#outputsHaveEnded()) this.source?.giveUp();
    return this.#input.feed(
      this.#chain,
      Math.min(room, this.#meter.stepSize, this.#seat.host.deployment.maxCredit),
    );
  }

  #dutyIsDone(): boolean {
    if (this.#duty === 'drain') return this.#chain.isDrained();
    return this.#duty === 'finish' && this.#outputsHaveEnded();
  }

  #outputsHaveEnded(): boolean {
    return this.#chain.outputs.every(({ ended }) => ended);
  }

  /** Everything up to the first `await` happens at the barrier. */
  async #save(barrier: Barrier): Promise<void> {
    const { stage, index, host } = this.#seat;
    const progress = this.source?.progress();
    const pending = this.#chain.outputs.map(async (output) => output.barrier(barrier));
    const saving = host.deployment.checkpoints ? this.#state.save(this.#chain.instances) : [];
    this.#input.release?.();
    const [pieces, outputs] = await Promise.all([saving, Promise.all(pending)]);
    host.saved({ stage, index, progress, pieces, outputs: outputs.filter((output) => output !== undefined) });
  }

  #eventTime(): { watermark: number; idle: boolean } {
    const isUnion = this.#seat.plan.stages[this.#seat.stage]!.inputs.length > 1;
    const united = isUnion ? this.#chain.instances.at(-1)?.processor.status?.() : undefined;
    if (united) return { watermark: united.watermark, idle: united.idle === true };
    if (!(this.#input instanceof SourceInput)) return this.#input.eventTime();
    const { routers } = this.#outputs;
    return {
      watermark: Math.max(...routers.map((router) => (router.ended ? Infinity : router.latestWatermark))),
      idle: routers.some((router) => router.idle && !router.ended),
    };
  }
}

function sum<T>(items: readonly T[], numberOf: (item: T) => number): number {
  return items.reduce((total, item) => total + numberOf(item), 0);
}
