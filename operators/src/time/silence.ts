import { Clock, type OperatorContext } from '#core';
import type { TimeSettings } from './time-settings.ts';

/** How often event time is moved on while the stream is quiet. */
const QUIET_TICK_MS = 200;

export interface SilenceListener {
  /** The stream has been silent for `idleAfter`. */
  onIdle(): void;
  /** The stream has been silent for `silentMs`, which is at least `advanceWhenQuiet`. */
  onQuiet(silentMs: number): void;
}

/** Measures how long a stream has really been silent: time in which it was held back does not count. */
export class Silence {
  readonly #context: OperatorContext;
  readonly #listener: SilenceListener;
  readonly #clock: Clock;
  readonly #idleAfterMs: number;
  readonly #quietAfterMs: number;
  #since = 0;
  #stopped = false;

  constructor(context: OperatorContext, settings: TimeSettings, listener: SilenceListener) {
    this.#context = context;
    this.#listener = listener;
    this.#idleAfterMs = settings.idleAfterMs ?? Infinity;
    this.#quietAfterMs = settings.quietAfterMs ?? Infinity;
    this.#clock = new Clock(context.scheduler, () => context.enter(() => this.#check()));
  }

  restart(): void {
    if (this.#stopped) return;
    this.#since = this.#clock.now();
    this.#clock.ringBy(this.#since + Math.min(this.#idleAfterMs, this.#quietAfterMs));
  }

  stop(): void {
    this.#stopped = true;
    this.#clock.cancel();
  }

  #check(): void {
    if (!this.#context.inputIsCaughtUp()) return this.restart();
    const since = this.#since;
    const idleAfterMs = this.#idleAfterMs;
    const quietAfterMs = this.#quietAfterMs;
    const now = this.#clock.now();
    const silentMs = now - since;
    const nextIdle = silentMs < idleAfterMs ? since + idleAfterMs : Infinity;
    const nextQuiet =
      silentMs < quietAfterMs ? since + quietAfterMs : now + Math.min(QUIET_TICK_MS, quietAfterMs);
    this.#clock.ringBy(Math.min(nextIdle, nextQuiet));
    if (silentMs >= quietAfterMs) this.#listener.onQuiet(silentMs);
    if (silentMs >= idleAfterMs && since === this.#since) this.#listener.onIdle();
  }
}
