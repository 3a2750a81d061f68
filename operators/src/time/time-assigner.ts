import { blame, Clock, copyData, describe, OperatorError, ProgressState, sideRecord } from '#core';
import type { Collector, OperatorContext, OperatorSpec, OperatorStatus, Processor, Signal } from '#core';
import { Silence } from './silence.ts';
import type { TimeSettings } from './time-settings.ts';
import { timeAdvice, toTimestamp } from './timestamps.ts';
import { WatermarkMaker, type MakerState } from './watermark-maker.ts';

/** Stamps records and follows them with watermarks, for `eventTime` and `reassignTime`. */
class TimeAssigner implements Processor {
  readonly state: ProgressState;
  readonly #output: Collector;
  readonly #context: OperatorContext;
  readonly #settings: TimeSettings;
  readonly #maker: WatermarkMaker;
  readonly #silence: Silence | undefined;
  readonly #periods: Clock | undefined;
  #eventTime = -Infinity;
  /** Where event time stood when the silence began to move it. */
  #beforeSilence: number | undefined = undefined;
  #startedAt = 0;
  #idle = false;
  #closed = false;

  constructor(output: Collector, context: OperatorContext, settings: TimeSettings) {
    this.#output = output;
    this.#context = context;
    this.#settings = settings;
    const saved = context.restored?.headers[0]?.details as MakerState | undefined;
    this.#maker = new WatermarkMaker(settings.strategy, settings.maxJumpMs, saved);
    this.state = new ProgressState(() => ({
      watermark: this.#eventTime,
      details: copyData(this.#maker.state),
    }));
    const watchesSilence = settings.idleAfterMs !== undefined || settings.quietAfterMs !== undefined;
    this.#silence = watchesSilence ? new Silence(context, settings, this) : undefined;
    const isPeriodic = settings.strategy.kind === 'periodic';
    this.#periods = isPeriodic
      ? new Clock(context.scheduler, () => context.enter(() => this.#onPeriod()))
      : undefined;
  }

  start(): void {
    this.#startedAt = this.#periods?.now() ?? 0;
    this.#silence?.restart();
    if (this.#maker.movesUnprompted || this.#context.restored) this.#awaitPeriod();
    this.#advance(this.#context.restored?.headers[0]?.watermark ?? -Infinity);
  }

  record(value: unknown, previous: number, key: unknown): void {
    let time: unknown;
    try {
      time = this.#settings.timestampOf(value, previous);
    } catch (cause) {
      return this.#refuseUnread(value, key, cause);
    }
    const timestamp = toTimestamp(time, this.#settings.unit);
    if (Number.isNaN(timestamp)) return this.#refuse(value, key, time);
    let proposed: number;
    try {
      proposed = this.#maker.onRecord(value, timestamp);
    } catch (error) {
      throw blame(error, this.#context.id, key);
    }
    if (this.#silence !== undefined || this.#periods !== undefined || this.#idle) this.#noteActivity();
    this.#output.record(value, timestamp, key);
    if (proposed > this.#eventTime) this.#advance(proposed);
  }

  /** The watermarks of the time that is being replaced mean nothing here, except the last. */
  watermark(timestamp: number): void {
    if (timestamp === Infinity) this.#advance(timestamp);
  }

  signal(signal: Signal): void {
    if (signal.kind === 'idleness') this.#idle = signal.idle;
    this.#output.signal(signal);
  }

  complete(): void {
    this.close();
    this.#output.complete();
  }

  close(): void {
    this.#closed = true;
    this.#silence?.stop();
    this.#periods?.cancel();
  }

  status(): OperatorStatus {
    const ended = this.#closed && this.#context.onComplete === 'fire';
    return { watermark: ended ? Infinity : this.#eventTime, idle: this.#idle, ...this.#context.counters };
  }

  onIdle(): void {
    if (!this.#idle) this.signal({ kind: 'idleness', idle: true });
  }

  onQuiet(silentMs: number): void {
    const { state } = this.#maker;
    // With `maxJump`, a lone first record has made no watermark. Silence is all the confirmation it will get.
    const from = this.#eventTime > -Infinity ? this.#eventTime : this.#maker.believeSuspect();
    if (from === -Infinity) return;
    this.#beforeSilence ??= from;
    state.highest = Math.max(state.highest, this.#beforeSilence + silentMs);
    this.#advance(this.#beforeSilence + silentMs);
  }

  #noteActivity(): void {
    this.#beforeSilence = undefined;
    this.#silence?.restart();
    this.#awaitPeriod();
    if (this.#idle) this.signal({ kind: 'idleness', idle: false });
  }

  #awaitPeriod(): void {
    const { strategy } = this.#settings;
    if (!this.#periods || strategy.kind !== 'periodic' || this.#closed) return;
    const now = this.#periods.now();
    this.#periods.ringBy(now - ((now - this.#startedAt) % strategy.intervalMs) + strategy.intervalMs);
  }

  #onPeriod(): void {
    if (this.#maker.movesUnprompted) this.#awaitPeriod();
    try {
      this.#advance(this.#maker.onPeriod(this.#periods!.now()));
    } catch (error) {
      throw blame(error, this.#context.id, undefined);
    }
  }

  #advance(watermark: number): void {
    if (!(watermark > this.#eventTime)) return;
    this.#eventTime = watermark;
    this.state.changed();
    this.#output.watermark(watermark);
    // A watermark ends idleness further down.
    if (this.#idle) this.#output.signal({ kind: 'idleness', idle: true });
  }

  /** A function that throws, as `row.meta.time` does where there is no `meta`, has found no time either. */
  #refuseUnread(value: unknown, key: unknown, cause: unknown): void {
    if (this.#settings.invalid !== 'fail') return this.#refuse(value, key, undefined);
    const problem = cause instanceof Error ? cause.message : describe(cause);
    throw new OperatorError(
      this.#context.id,
      key,
      `${problem}, reading the timestamp of the record ${describe(value)}`,
      { cause },
    );
  }

  #refuse(value: unknown, key: unknown, time: unknown): void {
    const { invalid } = this.#settings;
    if (invalid === 'fail') {
      const problem = `the timestamp of the record ${describe(value)} is ${describe(time)}.`;
      const fix = `${timeAdvice(time)}, or set invalid to 'skip' or an output tag.`;
      throw new OperatorError(this.#context.id, key, `${problem} ${fix}`);
    }
    this.#context.counters.skippedRecords++;
    // It has no time of its own, so it gets the earliest that is not late.
    const timestamp = Number.isFinite(this.#eventTime) ? this.#eventTime + 1 : 0;
    if (invalid !== 'skip') this.#output.signal(sideRecord(invalid, value, timestamp, key));
  }
}

export function timeAssigner(kind: string, settings: TimeSettings): OperatorSpec {
  const { strategy } = settings;
  const hasGenerator = strategy.kind === 'periodic' && 'onPeriod' in strategy.generator;
  return {
    kind,
    state: { role: 'progress', layout: hasGenerator ? 'a watermark generator' : 'watermarks' },
    open: (output, context) => new TimeAssigner(output, context, settings),
  };
}
