import { Subject, VirtualTimeScheduler, type OperatorFunction, type Subscription } from 'rxjs';
import {
  checkDuration,
  checkFunction,
  checkNumber,
  checkOptions,
  createRuntime,
  decodeSnapshot,
  encodeSnapshot,
} from '#core';
import { nodesAbove, record, watermark, withRuntime } from '#core';
import type { Duration, OutputTag, Runtime, Snapshot, StreamElement, StreamRecord } from '#core';

/** The value of a record, or a plain value as it is. */
type ValueOf<E> = E extends { readonly kind: 'record'; readonly value: infer V }
  ? V
  : E extends { readonly kind: 'watermark' | 'side' | 'idleness' }
    ? never
    : E;

/** A pipeline that is fed by hand, on a clock that is moved by hand. A step throws what the pipeline fails with. */
export interface PipelineTest<T, O> {
  /** Sends a record. A pipeline that starts with `eventTime` or the like gets the bare value, and needs no timestamp. */
  record(value: T, timestamp?: number): this;
  watermark(timestamp: number): this;
  /** Moves the clock forward by `duration`, firing the timers on the way. */
  advanceClock(duration: Duration): this;
  /** Replaces the pipeline by a new one, restored from an encoded snapshot. */
  restart(): this;
  complete(): this;
  /** The values emitted so far, across restarts. */
  readonly output: O[];
  /** The same, with their timestamps and keys, unless the pipeline ends in `values()`. */
  readonly records: StreamRecord<O, unknown>[];
  readonly warnings: string[];
  /** The values sent to `tag` so far. */
  sideOutput<S>(tag: OutputTag<S>): S[];
  /** The current pipeline's runtime. */
  readonly runtime: Runtime;
}

class Harness<T, O> implements PipelineTest<T, O> {
  readonly output: O[] = [];
  readonly records: StreamRecord<O, unknown>[] = [];
  readonly warnings: string[] = [];
  runtime!: Runtime;
  private readonly operator: OperatorFunction<unknown, unknown>;
  private readonly scheduler = new VirtualTimeScheduler();
  private readonly sideOutputs: { tag: string; value: unknown }[] = [];
  private input!: Subject<unknown>;
  private subscription!: Subscription;
  private takesValues = false;
  private completed = false;
  private failure: { error: unknown } | undefined = undefined;

  constructor(operator: OperatorFunction<unknown, unknown>, now: number) {
    this.operator = operator;
    this.scheduler.frame = now;
    this.start(undefined);
    this.checked();
  }

  record(value: T, timestamp = this.scheduler.frame): this {
    return this.feed(this.takesValues ? value : record(value, timestamp));
  }

  watermark(timestamp: number): this {
    if (this.takesValues)
      throw new TypeError('testPipeline: this pipeline makes its own watermarks. Send a later record.');
    return this.feed(watermark(timestamp));
  }

  advanceClock(duration: Duration): this {
    const { scheduler } = this;
    scheduler.maxFrames = scheduler.frame + checkDuration('advanceClock', 'the duration', duration);
    scheduler.flush();
    scheduler.frame = scheduler.maxFrames;
    return this.checked();
  }

  restart(): this {
    const bytes = encodeSnapshot(this.checked().runtime.snapshot());
    this.subscription.unsubscribe();
    this.start(decodeSnapshot(bytes));
    return this.checked();
  }

  complete(): this {
    this.completed = true;
    this.input.complete();
    return this.checked();
  }

  sideOutput<S>(tag: OutputTag<S>): S[] {
    return this.sideOutputs.filter((each) => each.tag === tag.name).map(({ value }) => value as S);
  }

  private feed(input: unknown): this {
    if (this.completed)
      throw new Error('testPipeline: the input has completed. Send everything before complete().');
    this.input.next(input);
    return this.checked();
  }

  private start(restore: Snapshot | undefined): void {
    this.input = new Subject();
    const onWarning = (message: string): void => void this.warnings.push(message);
    this.runtime = createRuntime({ scheduler: this.scheduler, restore, onWarning });
    const pipeline = this.operator(this.input);
    const nodes = [...nodesAbove(pipeline)];
    this.takesValues = nodes[0]?.spec.takesValues ?? false;
    const givesValues = nodes.at(-1)?.spec.givesValues ?? false;
    this.subscription = pipeline.pipe(withRuntime(this.runtime)).subscribe({
      next: (element) =>
        givesValues ? this.output.push(element as O) : this.take(element as StreamElement<O, unknown>),
      error: (error: unknown) => (this.failure = { error }),
    });
  }

  private take(element: StreamElement<O, unknown>): void {
    if (element.kind === 'side') this.sideOutputs.push({ tag: element.tag, value: element.record.value });
    if (element.kind !== 'record') return;
    this.records.push(element);
    this.output.push(element.value);
  }

  private checked(): this {
    if (this.failure) throw this.failure.error;
    return this;
  }
}

/**
 * Runs an operator, or a `pipe` of them, step by step. The clock starts at `now`, which is 0 by default.
 *
 * @example
 * const test = testPipeline(pipe(tumblingWindow('1s'), aggregate({ count: agg.count() })));
 * test.record('a', 500).restart().watermark(999);
 * test.output; // [{ window: { start: 0, end: 1000 }, value: { count: 1 }, … }]
 */
export function testPipeline<In, Out>(
  operator: OperatorFunction<In, Out>,
  options: { readonly now?: number | undefined } = {},
): PipelineTest<ValueOf<In>, ValueOf<Out>> {
  checkFunction('testPipeline', 'the first argument', operator);
  checkOptions('testPipeline', options, ['now']);
  checkNumber('testPipeline', 'now', options.now ?? 0);
  return new Harness(operator as OperatorFunction<unknown, unknown>, options.now ?? 0);
}
