import {
  createRuntime,
  decodeSnapshot,
  encodeSnapshot,
  record,
  tapSideOutput,
  watermark,
  withRuntime,
  type Runtime,
  type Snapshot,
  type StreamElement,
} from 'millrace';
import { Subject, VirtualTimeScheduler, type Subscription } from 'rxjs';
import type { Answers, Event, Question, Result, Side, Step } from './case.ts';
import { buildPipeline, lateTag } from './pipelines.ts';

/**
 * Runs a case on the embedded engine. With `restoring`, the pipeline is thrown away after every step
 * and rebuilt from its encoded snapshot. Needs nothing from Node, so it also runs in a browser.
 */
export function replay(question: Question, { restoring = false } = {}): Answers {
  const run = new Replay(question);
  for (const index of question.steps.keys()) {
    run.take(index);
    if (restoring && index < question.steps.length - 1) run.restart();
  }
  return run.answers;
}

class Replay {
  readonly answers = { expected: [] as Result[], late: [] as number[] };
  private readonly question: Question;
  private readonly scheduler = new VirtualTimeScheduler();
  private readonly ended = new Set<Side>();
  private step = 0;
  private failure: { error: unknown } | undefined;
  private inputs!: Record<Side, Subject<StreamElement<Event>>>;
  private runtime!: Runtime;
  private subscription!: Subscription;

  constructor(question: Question) {
    this.question = question;
    this.start(undefined);
  }

  take(index: number): void {
    this.step = index;
    this.apply(this.question.steps[index]!);
    if (this.failure) throw this.failure.error;
  }

  restart(): void {
    const bytes = encodeSnapshot(this.runtime.snapshot());
    this.subscription.unsubscribe();
    this.start(decodeSnapshot(bytes));
    for (const side of this.ended) this.inputs[side].complete();
  }

  private start(restore: Snapshot | undefined): void {
    this.inputs = { left: new Subject(), right: new Subject() };
    this.runtime = createRuntime({ scheduler: this.scheduler, restore, onWarning() {} });
    this.subscription = buildPipeline(this.question, this.inputs.left, this.inputs.right)
      .pipe(
        tapSideOutput(lateTag, () => this.answers.late.push(this.step)),
        withRuntime(this.runtime),
      )
      .subscribe({
        next: (element) => {
          if (element.kind !== 'record') return;
          this.answers.expected.push({ step: this.step, ...element.value, timestamp: element.timestamp });
        },
        error: (error: unknown) => (this.failure = { error }),
      });
  }

  private apply(step: Step): void {
    switch (step[0]) {
      case 'record':
        return this.inputs[step[4] ?? 'left'].next(record({ key: step[1], value: step[3] }, step[2]));
      case 'watermark':
        return this.inputs[step[2] ?? 'left'].next(watermark(step[1]));
      case 'end':
        this.ended.add(step[1] ?? 'left');
        return this.inputs[step[1] ?? 'left'].complete();
      case 'clock':
        this.scheduler.maxFrames = step[1];
        this.scheduler.flush();
        this.scheduler.frame = step[1];
    }
  }
}
